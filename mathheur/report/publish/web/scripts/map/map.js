// Drawing the map. The picture is kept, so that pointing at something only draws over it.

const troubles = [...plan.faults, ...leftOut].filter(({ at }) => at);

class RouteMap {
  canvas = byId("map");
  picture = document.createElement("canvas");
  stale = true;
  frame = 0;

  constructor() {
    this.view = new Viewport(
      sites.map((site) => site.at),
      () => this.redraw(true),
    );
    new ResizeObserver(() => this.resize()).observe(this.canvas);
    pointFollowers.push(() => this.redraw(false));
    pickFollowers.push(() => {
      byId("key-home").hidden = !walkers(picked.bus).length;
      this.fit();
    });
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return; // Hidden while printing.
    const refit = width !== this.view.width;
    Object.assign(this.view, { width, height });
    if (refit) this.fit();
    this.stale = true;
    this.draw();
  }

  fit() {
    if (picked.found) return this.view.fit([picked.found.rider?.way ?? picked.found.call.site.at]);
    const own = picked.school ? [picked.school] : picked.bus ? [] : [...sites, ...troubles];
    const spots = [...own.map((site) => site.at), ...walkers(picked.bus).map((rider) => rider.way)];
    this.view.fit([...spots, ...pickedBuses().flatMap((bus) => bus.legs)]);
  }

  redraw(stale) {
    this.stale ||= stale;
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  sceneOn(canvas) {
    const scaleAndButtons = [
      [0, 0, 150, 36],
      [this.view.width - 56, 0, 56, 144],
    ];
    return new Scene(new Marks(canvas, this.view, devicePixelRatio, scaleAndButtons), picked);
  }

  draw() {
    const { view } = this;
    if (!view.width || !view.height) return;
    if (this.stale) this.drawPicture(this.sceneOn(this.picture));
    this.stale = false;
    const scene = this.sceneOn(this.canvas);
    const { marks } = scene;
    marks.pen.drawImage(this.picture, 0, 0, view.width, view.height);
    if (pointed.bus && pointed.bus !== picked.bus) {
      Object.assign(marks.pen, { fillStyle: "#f8f7f2b0" }).fillRect(0, 0, view.width, view.height);
      scene.drawBus(pointed.bus, 3.5, true);
      scene.drawLandmarks(new Set([pointed.bus]));
    }
    if (pointed.spot) marks.symbols([pointed.spot], 12, { fill: "#ffc52455", outline: INK, width: 2.5 });
  }

  drawPicture(scene) {
    const [{ marks }, { bus, found }] = [scene, picked];
    const shown = new Set(pickedBuses());
    const few = shown.size <= FEW_BUSES;
    const onStreets = !plan.map.tiles && plan.map.streets.length > 0;
    if (plan.map.tiles) drawTiles(marks.pen, this.view);
    if (onStreets) drawStreets(marks);
    // Among streets, the other buses' faint lines would read as more streets.
    else for (const other of buses) if (!shown.has(other)) marks.lines(legsOf(other, true), "#dcdcd6", 1);
    const closeUp = this.view.scale * this.view.wholeSpan > 4000;
    const width = bus ? 3.5 : few || closeUp ? 2 : onStreets && shown.size <= 100 ? 1.3 : 1;
    for (const each of shown) scene.drawBus(each, width, few);
    scene.drawWalks(walkers(bus), "#465166", 1.5);
    const sought = found?.rider?.home && found.rider;
    if (sought) scene.drawWalks([sought], INK, 3);
    if (bus) scene.drawNumbers(bus);
    scene.drawLandmarks(shown);
    const everything = !bus && !picked.school;
    if (everything) scene.drawLeftOut();
    scene.drawFaults(everything ? plan.faults : [...shown].flatMap((each) => each.faults));
    if (sought?.walk) marks.label(sought.home, sought.name, { bold: true, needed: true });
    // From afar, long names would hide the streets.
    if (bus && (!onStreets || metresAPixel(this.view) < 8)) scene.drawStopNames(bus);
    this.streetNames = onStreets ? drawStreetNames(marks) : new Set();
    const bar = scaleBar(this.view);
    byId("scale").textContent = bar.text;
    byId("scale").style.width = `${bar.width}px`;
  }
}

const routeMap = plan.map && buses.length ? new RouteMap() : null;
