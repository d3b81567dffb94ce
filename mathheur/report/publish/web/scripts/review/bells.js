// Moved bells: each school's old and new time, the buses on the road, and buses against schools moved.
const PLOT_SIDE = 1000;
const percent = (share) => `${(100 * share).toFixed(3)}%`;

const countScale = (least, most) => scaleOf(least, most, roundStep(Math.max(1, (most - least) / 6)));

function clockScale(first, last) {
  const rough = (last - first) / 6;
  const minutes = [5, 10, 15, 30, 60].find((each) => each * 60 >= rough) ?? 60 * Math.ceil(rough / 3600);
  return scaleOf(first, last, 60 * minutes);
}

// Lines stretch with the frame, so text and dots are placed over them instead.
function plotIn(frame, across, up, tickText) {
  const x = (value) => (PLOT_SIDE * across.share(value)).toFixed(1);
  const y = (value) => (PLOT_SIDE * (1 - up.share(value))).toFixed(1);
  const picture = svgElement("svg", { viewBox: `0 0 ${PLOT_SIDE} ${PLOT_SIDE}`, preserveAspectRatio: "none" });
  const path = (look, d) => picture.append(svgElement("path", { class: look, d }));
  const place = (look, left, bottom, ...children) => {
    const mark = element("span", look, ...children);
    Object.assign(mark.style, { left: percent(across.share(left)), bottom: percent(up.share(bottom)) });
    return frame.appendChild(mark);
  };
  frame.append(picture);
  path("grid", up.ticks.map((tick) => `M0 ${y(tick)}H${PLOT_SIDE}`).join(""));
  for (const tick of across.ticks) place("below", tick, up.ticks[0], tickText(tick));
  for (const tick of up.ticks) place("aside", across.ticks[0], tick, number(tick));
  const steps = (look, points) =>
    path(look, points.map(([at, value], n) => (n ? `H${x(at)}V${y(value)}` : `M${x(at)} ${y(value)}`)).join(""));
  return { place, steps };
}

const countAt = (steps, time) => steps.findLast(([from]) => from <= time)?.[1] ?? 0;

function drawOnRoad(frame, { before, after }) {
  const all = [...before, ...after];
  const across = clockScale(-largest(all, ([time]) => -time), largest(all, ([time]) => time));
  const up = countScale(0, largest(all, ([, count]) => count));
  const { place, steps } = plotIn(frame, across, up, timeText);
  const sides = Object.entries({ before, after }).filter(([, own]) => own.length);
  for (const [look, own] of sides) steps(look, [[own[0][0], 0], ...own]);
  const cursor = Object.assign(place("cursor", 0, 0), { hidden: true });
  frame.onpointermove = (event) => {
    const box = frame.getBoundingClientRect();
    const share = Math.max(0, Math.min(1, (event.clientX - box.left) / box.width));
    const time = across.value(share);
    cursor.hidden = false;
    cursor.style.left = percent(share);
    const counts = sides.map(([look, own]) => `${counted(countAt(own, time), "bus", "buses")} ${look}`);
    showTip(event, [timeText(time), ...counts]);
  };
  frame.onpointerleave = () => {
    cursor.hidden = true;
    stopPointing();
  };
}

function drawBellCurve(frame, { curve, moved }) {
  const fleet = ([, count]) => count;
  const across = countScale(0, curve.at(-1)[0]);
  const up = countScale(Math.max(0, -largest(curve, (each) => -fleet(each)) - 1), largest(curve, fleet));
  const { place, steps } = plotIn(frame, across, up, number);
  steps("after", curve);
  for (const [schools, count] of curve) {
    const own = schools === moved;
    const label = own || curve.length <= 12 ? element("b", "", number(count)) : null;
    const dot = place(own ? "dot own" : "dot", schools, count, label);
    const lines = [counted(count, "bus", "buses"), `${counted(schools, "school")} moved`, own && "This plan"];
    dot.onpointermove = (event) => showTip(event, lines);
    dot.onpointerleave = stopPointing;
  }
}

function startBells(bells) {
  if (byId("on-road")) drawOnRoad(byId("on-road"), bells);
  if (byId("bell-curve")) drawBellCurve(byId("bell-curve"), bells);
  const times = bells.schools.flatMap(([, ...own]) => own);
  const day = scaleOf(-largest(times, (time) => -time), largest(times, (time) => time), 60);
  const rows = [...byId("bell-list").tBodies[0].rows].map((row, at) => {
    const [id, old, now] = bells.schools[at];
    const school = sites.find((site) => site.kind === "school" && site.id === id);
    const [link, ...dots] = row.querySelectorAll(".track i");
    [old, now].forEach((time, n) => (dots[n].style.left = percent(day.share(time))));
    link.style.left = percent(day.share(Math.min(old, now)));
    link.style.width = percent(Math.abs(day.share(now) - day.share(old)));
    row.onclick = () => pick(null, school === picked.school ? null : school);
    return [row.querySelector("button"), school];
  });
  moveByArrows(byId("bell-list"));
  followPicks(() => {
    for (const [button, school] of rows) button.ariaPressed = school === picked.school;
    setTabStop(byId("bell-list"), rows.find(([, school]) => school === picked.school)?.[0]);
  });
}

if (plan.bells) startBells(plan.bells);
