// The user's answers: kept in the browser, and saved as decisions.csv.

// By pair, the latest label, the card that gave it, and when. All cards of a pair show the same.
let labels;
// The spot check's verdicts, in the order of its draw. Nothing but the spot check changes them.
let spotVerdicts;
let isSaved;

const keyOf = pair => JSON.stringify([data.records.left[pair.left].id, data.records.right[pair.right].id]);
const labelsAsText = () => JSON.stringify([...labels].map(([key, {label}]) => [key, label]));

// An answer that was taken back is stored as null, which also hides that of an older page.
function loadAnswers() {
  const entries = readEntries(), older = entries.get("") ?? {};
  const ofKind = kind => [...entries].filter(([name]) => name.startsWith(kind)).map(([name, value]) => [name.slice(kind.length), value]);
  labels = new Map(older.labels);
  const lastSaved = entries.get("saved") ?? (older.isSaved ? labelsAsText() : "[]");
  for (const [key, answer] of ofKind("label ").sort(([, a], [, b]) => (a?.time ?? 0) - (b?.time ?? 0))) {
    labels.delete(key);
    if (answer) labels.set(key, answer);
  }
  spotVerdicts = older.spotVerdicts ?? [];
  for (const [place, verdict] of ofKind("spot ")) spotVerdicts[place] = verdict;
  isSaved = !labels.size || labelsAsText() === lastSaved;
  dispatchEvent(new Event("answers"));
}

let lastTime = 0;

function setLabel(key, label, source) {
  lastTime = Math.max(Date.now(), lastTime + 1);
  writeEntry(`label ${key}`, label === undefined ? null : {label, source, time: lastTime});
}

function verdictOf(pair) {
  const answer = labels.get(keyOf(pair));
  if (!answer) return undefined;
  if (answer.label) return "right";
  return pair.rival && labels.get(keyOf(pair.rival))?.source === keyOf(pair) ? "rival" : "wrong";
}

function setVerdict(pair, verdict) {
  const source = keyOf(pair);
  if (verdictOf(pair) === "rival") setLabel(keyOf(pair.rival), undefined);
  setLabel(source, {right: 1, wrong: 0, rival: 0}[verdict], source);
  if (verdict === "rival") setLabel(keyOf(pair.rival), 1, source);
  loadAnswers();
}

function setSpotVerdict(place, verdict) {
  const key = keyOf(data.spotCheck[place]), earlier = labels.get(key);
  const label = {right: 1, wrong: 0}[verdict];
  writeEntry(`spot ${place}`, verdict ?? null);
  if (earlier?.source === "spot" || (label !== undefined && earlier?.label !== label)) setLabel(key, label, "spot");
  loadAnswers();
}

// An apostrophe keeps a spreadsheet from running an id, and `--known` takes it off again.
function quoted(id) {
  const isFormula = /^\s*[=+\-@＝＋－＠]\s*\S/.test(id) && isNaN(id);
  return `"${isFormula ? "'" : ""}${id.replaceAll('"', '""')}"`;
}

function save() {
  loadAnswers();
  const all = new Map(data.known.map(([left, right, label]) => [JSON.stringify([left, right]), label]));
  for (const [key, answer] of labels) all.set(key, answer.label);
  const lines = [...all].map(([key, label]) => `${JSON.parse(key).map(quoted)},${label}\n`);
  const href = URL.createObjectURL(new Blob(["left,right,label\n", ...lines], {type: "text/csv"}));
  make("a", {href, download: "decisions.csv"}).click();
  writeEntry("saved", labelsAsText());
  loadAnswers();
}

loadAnswers();
