// The data, and the small parts that every tab is made of.

const data = JSON.parse(document.getElementById("data").textContent);
const $ = selector => document.querySelector(selector);

// Strings become text nodes, so no value is ever read as markup.
function make(tag, attributes, ...children) {
  const isDrawn = ["rect", "line", "text", "title"].includes(tag);
  const element = isDrawn ? document.createElementNS($("svg").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function button(label, action, attributes = {}) {
  const element = make("button", attributes, label);
  element.onclick = action;
  return element;
}

const note = text => make("p", {class: "soft"}, text);
const number = value => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const direction = value => (value < 0 ? "against" : "for");

function signed(value) {
  const size = Math.abs(value).toFixed(1);
  if (size === "0.0") return size;
  return (value < 0 ? "−" : "+") + size;
}

// Only all is 100%, and only none is 0%.
function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share < 1 && share > 0.999) return ">99.9%";
  return `${(100 * share).toFixed(1)}%`;
}

function copyable(tag, text) {
  const content = make(tag, {}, text);
  const copy = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(content);
      copy.textContent = "Selected";
    }
    setTimeout(() => (copy.textContent = "Copy"), 1500);
  });
  return make("div", {class: "copyable"}, content, copy);
}
