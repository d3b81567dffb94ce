// The lists of violations and of those left out. A row leads to its place on the map.
function showOnMap(spot) {
  byId("routes").scrollIntoView({ block: "nearest" });
  if (!spot) return;
  routeMap?.view.centreOn(spot);
  pointAt(null, spot);
}

function showFault({ buses: [bus], calls: [call], at }) {
  pick(call?.bus ?? bus ?? null, null, call ? { call } : null);
  showOnMap(at);
}

function showSeatless({ id, at }) {
  pick(null, null);
  showLetterOf(id);
  showOnMap(at);
}

function linkRows(list, items, show) {
  if (!list) return;
  list.querySelectorAll("button").forEach((button, at) => (button.onclick = () => show(items[at])));
  moveByArrows(list);
  setTabStop(list);
}

linkRows(byId("fault-list"), plan.faults, showFault);
linkRows(byId("left-out-list"), leftOut, showSeatless);
