// What the browser stores. Each answer has an entry of its own, so that no tab writes over another's.

const PREFIX = `${data.key} `;
// What the browser refused, because it is full or stores nothing. It lasts as long as this tab.
const unstored = new Map();

function storedItems() {
  try {
    return Object.entries(localStorage);
  } catch {
    return [];
  }
}

// This page's, by name. The one without a name is an older page's, and holds all of its answers.
function readEntries() {
  const own = storedItems().filter(([key]) => key.startsWith(data.key));
  return new Map([...own.map(([key, text]) => [key.slice(PREFIX.length), JSON.parse(text)]), ...unstored]);
}

function writeEntry(name, value) {
  try {
    localStorage.setItem(PREFIX + name, JSON.stringify(value));
    unstored.delete(name);
  } catch {
    unstored.set(name, value);
  }
}

// The keys of all review pages whose storage this one shares. Other programs' pages may share it too.
function storedPages() {
  const isOurs = ([key, text]) => /^[0-9a-f]{32}( label | spot |$)/.test(key) && (key.length > 32 || text.includes('"spotVerdicts"'));
  return [...new Set(storedItems().filter(isOurs).map(([key]) => key.slice(0, 32)))];
}

function clearPage(pageKey) {
  for (const [key] of storedItems()) if (key.startsWith(pageKey)) localStorage.removeItem(key);
  if (pageKey === data.key) unstored.clear();
}
