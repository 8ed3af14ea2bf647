// The user's answers: kept in the browser, and saved as decisions.csv.

function storedAnswers() {
  try {
    return JSON.parse(localStorage.getItem(data.key)) ?? {};
  } catch {
    return {}; // A private window has no storage.
  }
}

const stored = storedAnswers();
// By pair, the latest label and the card that gave it. All cards of a pair show the same.
const labels = new Map(stored.labels);
// The spot check's verdicts, in the order of its draw. Nothing but the spot check changes them.
const spotVerdicts = stored.spotVerdicts ?? [];
let isSaved = stored.isSaved ?? true;

const keyOf = pair => JSON.stringify([data.records.left[pair.left].id, data.records.right[pair.right].id]);

function remember(isSavedNow) {
  isSaved = isSavedNow;
  try {
    localStorage.setItem(data.key, JSON.stringify({labels: [...labels], spotVerdicts, isSaved}));
  } catch {
    // The file is what counts.
  }
  dispatchEvent(new Event("answers"));
}

function verdictOf(pair) {
  const answer = labels.get(keyOf(pair));
  if (!answer) return undefined;
  if (answer.label) return "right";
  return pair.rival && labels.get(keyOf(pair.rival))?.source === keyOf(pair) ? "rival" : "wrong";
}

function setVerdict(pair, verdict) {
  const source = keyOf(pair);
  if (verdictOf(pair) === "rival") labels.delete(keyOf(pair.rival));
  labels.delete(source);
  if (verdict) labels.set(source, {label: verdict === "right" ? 1 : 0, source});
  if (verdict === "rival") labels.set(keyOf(pair.rival), {label: 1, source});
  remember(false);
}

function setSpotVerdict(place, verdict) {
  const key = keyOf(data.spotCheck[place]);
  const label = {right: 1, wrong: 0}[verdict];
  spotVerdicts[place] = verdict;
  if (labels.get(key)?.source === "spot") labels.delete(key);
  if (label !== undefined && labels.get(key)?.label !== label) labels.set(key, {label, source: "spot"});
  remember(false);
}

// An apostrophe keeps a spreadsheet from running an id, and `--known` takes it off again.
function quoted(id) {
  const isFormula = /^\s*[=+\-@＝＋－＠]/.test(id) && isNaN(id);
  return `"${isFormula ? "'" : ""}${id.replaceAll('"', '""')}"`;
}

function save() {
  const all = new Map(data.known.map(([left, right, label]) => [JSON.stringify([left, right]), label]));
  for (const [key, answer] of labels) all.set(key, answer.label);
  const lines = [...all].map(([key, label]) => `${JSON.parse(key).map(quoted)},${label}\n`);
  const href = URL.createObjectURL(new Blob(["left,right,label\n", ...lines], {type: "text/csv"}));
  make("a", {href, download: "decisions.csv"}).click();
  remember(true);
}
