// Histograms of rides, walks and loads. The bins are the whole plan's, so that picks can be compared.
const MOST_BINS = 12;
const allRiders = buses.flatMap((bus) => bus.riders);
const pickedRiders = () =>
  picked.bus?.riders ?? allRiders.filter((rider) => !picked.school || rider.school === picked.school);

// A plan that breaks rules may lack a figure for some.
const having = (figure, items) => items.filter((item) => typeof item[figure] === "number");
const ofStudents = (figure) => ({
  all: having(figure, allRiders),
  shown: () => having(figure, pickedRiders()),
  weight: (rider) => rider.count,
  nouns: ["student"],
});
const OF_BUSES = {
  all: having("seats", buses),
  shown: () => having("seats", pickedBuses()),
  weight: () => 1,
  nouns: ["bus", "buses"],
};
const SPREADS = [
  timed && {
    title: "Rides",
    unit: estimate("minutes", "times"),
    digits: 1,
    value: (rider) => rider.ride / 60,
    ...ofStudents("ride"),
  },
  {
    title: "Walks",
    unit: estimate(plan.unit, "walks"),
    digits: 2,
    value: (rider) => rider.walk,
    ...ofStudents("walk"),
  },
  {
    title: "Fullest load",
    unit: "% of seats",
    digits: 0,
    value: (bus) => (100 * bus.peak) / bus.seats,
    ...OF_BUSES,
  },
].filter((spread) => spread && spread.all.length);

// A value on an edge goes below it, so that a ride right at the limit is not shown beyond it.
function binned({ all, shown, value, weight }) {
  const step = roundStep((largest(all, value) || 1) / MOST_BINS);
  const binOf = (item) => Math.max(0, Math.ceil(value(item) / step - 1e-9) - 1);
  const counts = Array(largest(all, binOf) + 1).fill(0);
  for (const item of shown()) counts[binOf(item)] += weight(item);
  return { step, counts };
}

function bars(spread) {
  const { step, counts } = binned(spread);
  const tallest = Math.max(1, ...counts);
  return counts.map((count, at) => {
    const [low, high] = [at, at + 1].map((edge) => number(edge * step, 6));
    const bar = element("span", "bar", element("b", "", count ? number(count) : ""));
    bar.style.height = `${(100 * count) / tallest}%`;
    const edges = at === counts.length - 1 ? [low, high] : [low];
    const item = element("li", "", bar, ...edges.map((edge) => element("small", "", edge)));
    item.ariaLabel = `${low} to ${high} ${spread.unit}: ${counted(count, ...spread.nouns)}`;
    item.onpointermove = (event) => showTip(event, [item.ariaLabel]);
    item.onpointerleave = stopPointing;
    return item;
  });
}

function histogram(spread) {
  const { title, unit, digits, value, weight, nouns } = spread;
  const items = spread.shown();
  const total = sum(items, weight);
  const mean = sum(items, (item) => value(item) * weight(item)) / total;
  const figures = total && `mean ${number(mean, digits)}, at most ${number(largest(items, value), digits)}`;
  const facts = joined((picked.bus ?? picked.school)?.title, counted(total, ...nouns), figures);
  const caption = element("figcaption", "", element("h2", "", title), element("p", "", facts));
  return element(
    "figure",
    "box",
    caption,
    element("ol", "bins", ...bars(spread)),
    element("p", "measure", unit),
  );
}

if (buses.length) followPicks(() => byId("spread").replaceChildren(...SPREADS.map(histogram)));
