// A pair's card, and the lists of cards that the keys move through.

// The names are stored in browsers, and must stay.
const VERDICTS = {right: "Yes, the same", wrong: "No, different", rival: "No, the rival matches", unsure: "Cannot tell"};
const FACING = {left: "right", right: "left"};

function evidenceCell(value) {
  if (value === undefined) return make("td", {class: "evidence"});
  const bar = make("span", {class: `bar ${direction(value)}`, style: `width: ${Math.min(Math.abs(value), 8) / 2}rem`});
  return make("td", {class: "evidence"}, signed(value), bar);
}

function recordHead(title, record, attributes) {
  const head = make("th", {scope: "col", ...attributes}, make("bdi", {}, title), make("span", {class: "soft"}, record.id));
  if (record.nCopies) {
    const unlisted = record.nCopies - record.copies.length;
    const ids = record.copies.join(", ") + (unlisted ? ` and ${number(unlisted)} more` : "");
    head.append(make("span", {class: "soft copies"}, `Identical: ${ids}`));
  }
  return head;
}

// The spot check's pairs come without evidence and rival, and so get no columns for them.
function pairTable(pair) {
  const {evidence, rival} = pair;
  const record = (ends, side) => data.records[side][ends[side]];
  const rivalSide = rival?.left === pair.left ? "right" : "left";
  const asRival = {class: "rivals", style: `grid-column: ${rivalSide === "left" ? 1 : 2}`};

  const heads = make("tr", {}, make("td", {class: "column"}));
  for (const side of ["left", "right"]) heads.append(recordHead(data.names[side], record(pair, side), {class: `of-${side}`}));
  if (evidence) heads.append(make("th", {scope: "col", class: "evidence"}, "Evidence"));
  if (rival) heads.append(recordHead(`Rival (${rival.p.toFixed(2)}): ${data.names[rivalSide]}`, record(rival, rivalSide), asRival));

  const body = make("tbody", {});
  for (const line of data.lines) {
    const cell = (ends, side) => record(ends, side).cells[line[side]] ?? "";
    const valueCell = (ends, side, attributes) => {
      const texts = data.unequal[`${ends.left} ${ends.right}`][line.comparison];
      const parts = marked(cell(ends, side), cell(ends, FACING[side]), side === "left" ? texts : texts?.slice().reverse());
      return make("td", {dir: "auto", ...attributes}, ...parts.filter(Boolean));
    };
    const left = cell(pair, "left"), right = cell(pair, "right"), ofRival = rival ? cell(rival, rivalSide) : "";
    const points = evidence?.[line.evidence];
    const hasNoColumn = line.left === null && line.right === null;
    if (!(left || right || ofRival || (hasNoColumn && points))) continue;
    const row = make("tr", {}, make("th", {scope: "row", class: "column"}, line.label));
    row.append(valueCell(pair, "left", {class: "of-left"}), valueCell(pair, "right", {class: "of-right"}));
    if (evidence) row.append(evidenceCell(points));
    if (rival) row.append(valueCell(rival, rivalSide, asRival));
    body.append(row);
  }
  return make("table", {}, make("thead", {}, heads), body);
}

function makeCard(title, remark, verdicts, onVerdict) {
  const heading = make("span", {}, make("b", {}, title), make("span", {class: "soft"}, remark));
  // A double click's second half would take the answer back, or answer the next pair unseen.
  const onClick = verdict => event => {
    if (event.detail < 2) onVerdict(verdict);
  };
  const buttons = verdicts.map(verdict => button(VERDICTS[verdict], onClick(verdict), {"data-verdict": verdict}));
  return make("article", {}, make("div", {class: "head"}, heading, ...buttons));
}

function showVerdict(card, verdict) {
  for (const name of Object.keys(VERDICTS)) card.classList.toggle(name, name === verdict);
  for (const element of card.querySelectorAll("[data-verdict]"))
    element.setAttribute("aria-pressed", element.dataset.verdict === verdict);
}

class CardList {
  pairs = [];
  cards = [];
  shownVerdicts = [];
  current = 0;
  answered = [];

  constructor() {
    addEventListener("answers", () => this.showVerdicts());
  }

  add(pair, title = "") {
    const place = this.cards.length;
    const estimate = `Probability ${pair.p.toFixed(2)}`, fate = pair.kept ? "kept" : "not kept";
    const verdicts = pair.rival ? ["right", "wrong", "rival"] : ["right", "wrong"];
    const card = makeCard(title || estimate, title ? `${estimate}, ${fate}` : fate, verdicts, verdict => {
      setVerdict(pair, verdictOf(pair) === verdict ? undefined : verdict);
      this.answered.push(place);
    });
    card.append(pairTable(pair));
    card.onclick = () => this.select(place);
    card.addEventListener("focusin", () => this.select(place));
    showVerdict(card, verdictOf(pair));
    card.classList.toggle("current", place === this.current);
    this.pairs.push(pair);
    this.cards.push(card);
    this.shownVerdicts.push(verdictOf(pair));
    return card;
  }

  showVerdicts() {
    this.pairs.forEach((pair, place) => {
      const verdict = verdictOf(pair);
      if (verdict !== this.shownVerdicts[place]) showVerdict(this.cards[place], verdict);
      this.shownVerdicts[place] = verdict;
    });
  }

  get isAnswered() {
    return Boolean(this.shownVerdicts[this.current]);
  }

  skipAnswered() {
    const steps = this.shownVerdicts.slice(this.current).findIndex(verdict => !verdict);
    if (steps > 0) this.move(steps);
  }

  select(place) {
    if (!this.cards[place]) return;
    this.cards[this.current].classList.remove("current");
    this.cards[place].classList.add("current");
    this.current = place;
  }

  move(steps) {
    this.select(this.current + steps);
    const card = this.cards[this.current];
    // The eye can stay where it is, unless the card is too tall for the window.
    card?.scrollIntoView({block: card.offsetHeight < innerHeight - 160 ? "center" : "start"});
  }

  answer(verdict) {
    const pair = this.pairs[this.current];
    if (!pair || verdict === "unsure" || (verdict === "rival" && !pair.rival)) return;
    setVerdict(pair, verdict);
    this.answered.push(this.current);
    this.move(1);
  }

  // Takes back this card's answer or, if it has none, the latest.
  undo() {
    const place = [...this.answered, this.current].findLast(k => this.pairs[k] && verdictOf(this.pairs[k]));
    if (place === undefined) return;
    setVerdict(this.pairs[place], undefined);
    this.move(place - this.current);
  }
}
