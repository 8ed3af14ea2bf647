// Fills the tabs, and binds the keys.

const CARDS_AT_ONCE = 50;
const listed = new Intl.ListFormat("en-GB");
const suspects = data.groups.filter(group => group.isSuspect);
const differences = group => `in ${listed.format(group.columns.map(column => `‘${column}’`))}`;

function fillPairs() {
  const list = new CardList(), section = $("#pairs");
  for (const group of suspects) {
    const text = `${counted(group.size, "kept pair")} differ ${differences(group)}, and may be wrong. `;
    section.append(make("p", {class: "warning"}, text, button("See the group", () => openView("groups"))));
  }
  if (data.warnings.length > suspects.length) {
    const text = `The linker gave ${counted(data.warnings.length, "warning")}. `;
    section.append(make("p", {class: "warning"}, text, button("See the summary", () => openView("summary"))));
  }
  const legend = "Marked words differ from the other record's. Green evidence speaks for a match.";
  if (data.questions.length) {
    section.append(
      make("h2", {}, "Are these the same?"),
      note(`These answers teach the linker most. ${legend}`),
      ...data.questions.map((pair, k) => list.add(pair, `Question ${k + 1} of ${data.questions.length}`)));
  }
  if (data.others.length) {
    const extent = data.others.length < data.nOthers
      ? `The ${number(data.others.length)} most doubtful of ${number(data.nOthers)}.`
      : `${counted(data.nOthers, "pair")}, the doubtful ones first.`;
    section.append(
      make("h2", {}, "The other pairs"),
      note(data.questions.length ? `${extent} You can save and run again without them.` : `${extent} ${legend}`));
  }
  if (!data.questions.length && !data.others.length)
    section.append(make("h2", {}, "There is no pair to review"), note("The summary says what was compared."));

  // In parts, so that the first questions can be answered at once.
  function addOthers(start) {
    section.append(...data.others.slice(start, start + CARDS_AT_ONCE).map(pair => list.add(pair)));
    if (start + CARDS_AT_ONCE < data.others.length) setTimeout(addOthers, 0, start + CARDS_AT_ONCE);
  }
  addOthers(0);
  return list;
}

function groupAdvice(group) {
  const remedies = group.remedies.map(({option, nOthers}) => {
    const remedy = copyable("code", option);
    remedy.append(make("span", {class: "soft"}, `Also rules out ${counted(nOthers, "other kept pair")}.`));
    return remedy;
  });
  return make("div", {class: "warning"},
    make("p", {}, `If these pairs are no matches, the precision is about ${group.precisionIfWrong.toFixed(2)}. ` +
      "Answer a few of them, save, and run again: the answers carry over to pairs like them."),
    make("p", {}, "Or, if a match must always agree in a column, run again with its option:"),
    ...remedies);
}

function fillGroups() {
  const list = new CardList(), section = $("#groups");
  if (!data.groups.length) {
    section.append(note(data.nKept ? "No kept pair clearly differs in a compared column." : "No pair was kept, so there are no groups."));
    return list;
  }
  const largest = Math.max(...data.groups.map(group => group.size));
  const overview = make("div", {class: "panel"});
  section.append(
    note("Typing errors scatter over the columns. Many pairs that differ in the same ones may be look-alikes, such as spouses."),
    overview);
  for (const group of data.groups) {
    const title = `${counted(group.size, "pair")} ${group.size === 1 ? "differs" : "differ"} ${differences(group)}`;
    const heading = make("h2", {}, title);
    section.append(heading);
    if (group.isSuspect) section.append(groupAdvice(group));
    const first = list.cards.length;
    section.append(...group.examples.map(pair => list.add(pair)));
    const jump = button(title, () => {
      list.select(first);
      heading.scrollIntoView();
    }, {class: "link"});
    const bar = make("i", {class: group.isSuspect ? "suspect" : "", style: `width: ${(100 * group.size) / largest}%`});
    overview.append(make("div", {class: "size"}, make("span", {}, jump, group.isSuspect ? make("mark", {}, "suspect") : ""), make("span", {}, bar)));
  }
  const nUnlisted = data.nGroups - data.groups.length;
  if (nUnlisted) overview.append(note(`Not shown: ${counted(nUnlisted, "smaller group")}.`));
  return list;
}

function fillSummary() {
  $("#warnings").append(...data.warnings.map(line => make("p", {class: "warning"}, line)));
  $("#overview ul").append(...data.summary.map(line => make("li", {}, line)));
  drawHistogram();
}

const tabs = [...document.querySelectorAll("#tabs button")];
const scrolledTo = {};
let view;

function openView(name) {
  scrolledTo[view] = scrollY;
  view = name;
  for (const tab of tabs) {
    tab.setAttribute("aria-current", tab.dataset.view === name);
    $(`#${tab.dataset.view}`).hidden = tab.dataset.view !== name;
  }
  for (const hint of document.querySelectorAll("[data-views]")) hint.hidden = !hint.dataset.views.split(" ").includes(name);
  scrollTo(0, scrolledTo[name] ?? 0);
}

const otherPages = () => storedPages().filter(key => key !== data.key);

function showCount() {
  const warning = unstored.size ? ", not saved, and the browser cannot store them" : ", not saved";
  $("#count").textContent = counted(labels.size, "answer") + (isSaved ? "" : warning);
  $("#clear-others").hidden = !otherPages().length;
}

// After a change to the storage from elsewhere. The next key must not replace what another tab has answered.
function catchUp() {
  const waiting = Object.values(cardsOf).filter(cards => !cards.isAnswered);
  loadAnswers();
  for (const cards of waiting) cards.skipAnswered();
  cardsOf.spot.move(0);
}

function clearAnswers(pageKeys, question) {
  if (!confirm(`${question} Files that you have saved are kept.`)) return;
  pageKeys.forEach(clearPage);
  catchUp();
}

function clearOwn() {
  const loss = isSaved ? "" : " They are not saved, and will be lost.";
  clearAnswers([data.key], `Clear this page's ${counted(labels.size, "answer")} from the browser?${loss}`);
}

function clearOthers() {
  const pages = otherPages();
  clearAnswers(pages, `Clear the answers of ${counted(pages.length, "other review page")} from the browser, saved or not?`);
}

const CARD_KEYS = {
  y: cards => cards.answer("right"),
  n: cards => cards.answer("wrong"),
  r: cards => cards.answer("rival"),
  "?": cards => cards.answer("unsure"),
  u: cards => cards.undo(),
  j: cards => cards.move(1),
  k: cards => cards.move(-1),
  arrowdown: cards => cards.move(1),
  arrowup: cards => cards.move(-1),
};

// Held down, these would answer, take back or save many times. Enter presses the button that has the focus.
const ONCE_A_PRESS = ["y", "n", "r", "?", "u", "s", "enter"];

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  if (event.repeat && ONCE_A_PRESS.includes(key)) return event.preventDefault();
  if (key === "s") save();
  else if (/^\d$/.test(key) && tabs[key - 1]) openView(tabs[key - 1].dataset.view);
  else if (cardsOf[view] && Object.hasOwn(CARD_KEYS, key)) CARD_KEYS[key](cardsOf[view]);
  else return;
  event.preventDefault();
}

document.title = $("h1").textContent = data.isOneTable
  ? `Duplicates in ${data.names.left}` : `Matches of ${data.names.left} and ${data.names.right}`;
$("#outcome").textContent =
  `${counted(data.nKept, "pair")} kept` + (data.known.length ? `, with ${counted(data.known.length, "earlier answer")}` : "");
const cardsOf = {pairs: fillPairs(), groups: fillGroups(), spot: new SpotCheck()};
drawWeights();
fillSummary();
for (const [name, count] of [["groups", suspects.length], ["summary", data.warnings.length]])
  if (count) $(`[data-view=${name}]`).append(make("span", {class: "badge", title: counted(count, "warning")}, `${count}`));
for (const tab of tabs) tab.onclick = () => openView(tab.dataset.view);
$("#save").onclick = save;
$("#clear").onclick = clearOwn;
$("#clear-others").onclick = clearOthers;
addEventListener("keydown", onKey);
addEventListener("answers", showCount);
addEventListener("storage", catchUp);
addEventListener("pageshow", event => event.persisted && catchUp());
addEventListener("beforeunload", event => isSaved || event.preventDefault());
showCount();
openView("pairs");
for (const cards of Object.values(cardsOf)) cards.skipAnswered();
