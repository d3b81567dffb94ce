// A picture of some buses, for the map or for a driver's sheet. It knows nothing of what is picked.
const FEW_BUSES = 15; // Up to so many, routes are bold and carry arrows.
const ALARM = "#c81e1e";
const leftOut = plan.seatless.filter((each) => each.leftOut);
const legsOf = (bus, loaded) => bus.legs.filter((_, at) => bus.calls[at].load > 0 === loaded);
const stopCalls = (bus) => bus.calls.filter((call) => call.site.kind === "stop");
const walkers = (bus) => (bus?.riders ?? []).filter((rider) => rider.home);

// A round length for a scale bar, in words and in pixels.
function scaleBar(view) {
  const perPixel = plan.map.step / view.scale;
  const length = roundStep(56 * perPixel);
  const unit = length === 1 ? plan.map.unit.replace(/s$/, "") : plan.map.unit;
  return { text: `${number(length, 6)} ${unit}`, width: length / perPixel };
}

class Scene {
  // The `bus` or `school`, if any, is the one that the picture is about.
  constructor(marks, { bus = null, school = null }) {
    Object.assign(this, { marks, bus, school });
  }

  drawBus(bus, width, detailed) {
    const { marks } = this;
    const [loaded, empty] = [legsOf(bus, true), legsOf(bus, false)];
    const bold = width > 2;
    marks.pen.globalAlpha = bold ? 0.9 : detailed ? 0.45 : 0.18;
    marks.lines(empty, bus.colour, bold ? 2 : 1, [5, 4]);
    marks.pen.globalAlpha = width > 1 ? 1 : 0.55;
    if (detailed) marks.lines(loaded, "#fff", width + 2);
    marks.lines(loaded, bus.colour, width);
    if (detailed) for (const leg of bold ? bus.legs : loaded) marks.arrows(leg, bus.colour, width + 4);
    const look = width > 1 ? { fill: "#fff", outline: bus.colour } : { fill: bus.colour };
    marks.symbols(
      stopCalls(bus).map((call) => call.site.at),
      width > 1 ? width + 1 : 1.3,
      look,
    );
    marks.pen.globalAlpha = 1;
  }

  drawWalks(riders, colour, width) {
    const [ways, homes] = [riders.map((rider) => rider.way), riders.map((rider) => rider.home)];
    this.marks.lines(ways, "#ffffffb0", width + 1.5);
    this.marks.lines(ways, colour, width, [1.5 * width, 1.5 * width]);
    this.marks.symbols(homes, 2 + 1.5 * width, { fill: colour, outline: "#fff", width: 1, corners: 4 });
  }

  // A number whose place is taken, as when a bus returns to a stop, stands beside it on a stalk.
  drawNumbers(bus) {
    const { marks } = this;
    for (const site of [...bus.schools, bus.calls[0].site, bus.calls.at(-1).site]) {
      if (site.kind !== "stop") marks.clearSpot(site.at, 9, false);
    }
    const calls = stopCalls(bus).filter((call) => !call.stays);
    const spots = calls.map((call) => marks.clearSpot(call.site.at, 9, true));
    const stalks = calls.map((call, at) => [...call.site.at, ...spots[at]]);
    marks.lines(stalks, INK, 1);
    calls.forEach((call, at) => {
      marks.symbols([spots[at]], 9, { fill: bus.colour, outline: "#fff" });
      marks.caption(spots[at], call.mark, "#fff");
    });
  }

  // A ring round each place, with a warning sign that leaves the stop's number in sight.
  drawFaults(faults) {
    const { marks } = this;
    const spots = [...new Map(faults.filter(({ at }) => at).map(({ at }) => [String(at), at])).values()];
    const signs = spots.map(([x, y]) => [x + 11 / marks.view.scale, y - 11 / marks.view.scale]);
    marks.symbols(spots, 12, { outline: ALARM, width: 2.5 });
    for (const sign of signs) {
      marks.symbols([sign], 11, { fill: ALARM, outline: "#fff", corners: 3, turn: -Math.PI / 2 });
      marks.caption(sign, "!", "#fff");
    }
  }

  drawLeftOut() {
    const spots = leftOut.map(({ at }) => at).filter(Boolean);
    this.marks.symbols(spots, 6.5, { fill: INK, outline: "#fff" });
    for (const spot of spots) this.marks.caption(spot, "×", "#fff");
  }

  drawStopNames(bus) {
    for (const site of unique(stopCalls(bus).map((call) => call.site))) {
      if (site.name) this.marks.label(site.at, site.name, {});
    }
  }

  drawLandmarks(shown, withIdle = true, named = true) {
    const { marks, bus, school } = this;
    const everything = !bus && !school;
    const landmarks = sites.filter((site) => site.kind !== "stop");
    const served = (site) => everything || site === school || site.calls.some((call) => shown.has(call.bus));
    const active = landmarks.filter(served);
    const crowded = active.filter((site) => marks.view.shows(...marks.view.screen(site.at))).length > 40;
    const radius = crowded ? 5 : 9;
    const spots = (list, kind) => list.filter((site) => site.kind === kind).map((site) => site.at);
    const square = { corners: 4, turn: Math.PI / 4 };
    const idle = landmarks.filter((site) => withIdle && !served(site));
    marks.symbols(spots(idle, "school"), 4.5, { fill: "#f7e7b4", outline: "#a9afba" });
    marks.symbols(spots(idle, "depot"), 6, { fill: "#a9afba", ...square });
    marks.symbols(spots(active, "depot"), 12, { fill: INK, outline: "#fff", reserve: true, ...square });
    for (const spot of spots(active, "depot")) marks.caption(spot, "D", "#fff");
    for (const spot of spots(active, "school")) {
      marks.symbols([spot], radius, { fill: "#ffc524", outline: INK, reserve: true });
      if (!crowded) marks.caption(spot, "S", INK);
    }
    if (!named) return;
    if (school) marks.label(school.at, school.title, { bold: true, needed: true });
    // Among many schools, only the busiest are named until the map is zoomed.
    const busiest = active.filter((site) => site !== school).sort((a, b) => b.calls.length - a.calls.length);
    for (const site of crowded ? busiest.slice(0, 16) : busiest) {
      marks.label(site.at, site.title, { bold: true, needed: active.length <= 8 });
    }
  }
}
