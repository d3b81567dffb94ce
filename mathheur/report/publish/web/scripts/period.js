// A report may hold a morning and an afternoon. The address says which is shown, and `plan` is that one.
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const periods = [report, ...report.laterPeriods];
const period = byId("afternoon") && new URLSearchParams(location.search).has("afternoon") ? 1 : 0;
const plan = periods[period];

if (period) {
  byId("view").replaceChildren(byId("afternoon").content);
  const shared = (street) => (typeof street === "number" ? report.map.streets[street] : street);
  if (plan.map) plan.map.streets = plan.map.streets.map(shared);
}
