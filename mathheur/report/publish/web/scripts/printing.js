// The sheets on the screen and on paper. One is shown; the others are made only when the page is printed.
const PAGE_HEIGHT = 950; // CSS pixels inside the margins of US Letter, which is shorter than A4.
const TYPE_SIZES = [13, 12, 11, 10];
const ROOM_LOST_AT_A_BREAK = 110; // The repeated headings, and a call that moves over whole.
const MOST_MAP_PIXELS = 8e7; // Of all the sheets together. Each takes four bytes.

function sheetsOf(chosen) {
  const share = MOST_MAP_PIXELS / (chosen.length * SHEET_MAP.width * SHEET_MAP.most);
  return chosen.map((bus) => sheet(bus, Math.max(1, Math.min(3, Math.sqrt(share)))));
}

const pagesOf = ({ offsetHeight }) =>
  1 + Math.ceil(Math.max(0, offsetHeight - PAGE_HEIGHT) / (PAGE_HEIGHT - ROOM_LOST_AT_A_BREAK));

// Each sheet gets the largest type that takes no more pages than the smallest.
function layOutPaper(chosen) {
  const [paper, sheets] = [byId("paper"), sheetsOf(chosen)];
  paper.replaceChildren(...sheets);
  paper.classList.add("measuring");
  const pages = TYPE_SIZES.map((size) => {
    for (const each of sheets) each.style.fontSize = `${size}px`;
    return sheets.map(pagesOf);
  });
  sheets.forEach((each, at) => {
    each.style.fontSize = `${TYPE_SIZES[pages.findIndex((own) => own[at] <= pages.at(-1)[at])]}px`;
  });
  paper.classList.remove("measuring");
}

// What a button asked for. The browser's own Print takes the sheets of whatever is picked.
let layOutAsked = null;
function printWith(layOut) {
  layOutAsked = layOut;
  print();
}
addEventListener("beforeprint", () => (layOutAsked ? layOutAsked() : layOutPaper(pickedBuses())));
addEventListener("afterprint", () => {
  layOutAsked = null;
  byId("paper").replaceChildren();
});

function startSheets() {
  let previewed;
  const preview = (bus) => {
    previewed = bus;
    byId("preview").replaceChildren(...sheetsOf([bus]));
    byId("print-one").textContent = `Print ${bus.title.replace(/^B/, "b")}`;
  };
  const turn = (by) => {
    const listed = listedBuses().length ? listedBuses() : buses;
    preview(listed.at((listed.indexOf(previewed) + by) % listed.length));
  };
  followPicks(() => preview(pickedBuses()[0] ?? buses[0]));
  byId("previous-sheet").onclick = () => turn(-1);
  byId("next-sheet").onclick = () => turn(1);
  byId("print-one").onclick = () => printWith(() => layOutPaper([previewed]));
  byId("print-all").onclick = () => printWith(() => layOutPaper(buses));
  byId("print-all").textContent = `Print all ${number(buses.length)}`;
}

if (buses.length) startSheets();
