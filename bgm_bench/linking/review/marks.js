// Shows where two cells differ. What differs is the linker's to say: this only finds those words in the cells.

const UNSPACED = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]`;
const WORD = new RegExp(String.raw`(${UNSPACED}\p{M}*|(?:(?!${UNSPACED})[\p{L}\p{N}\p{M}])+)`, "u");
const folded = word => word.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const wordsOf = text => new Set(text.split(WORD).filter((_, k) => k % 2).map(folded));

// `compared` has this cell and the facing one as the linker spelt them, unless it took them for equal.
function marked(text, facing, compared) {
  if (!compared) return [text];
  const [written, writtenFacing, own, other] = [text, facing, ...compared].map(wordsOf);
  const lacking = [...own].filter(word => !other.has(word));
  // A word that the linker spelt anew, such as a month's name, cannot be traced to one of its words.
  const isInRespelt = lacking.some(word => !written.has(word));
  const differs = word => !writtenFacing.has(word) && (own.has(word) ? !other.has(word) : isInRespelt);
  return text.split(WORD).map((part, k) => (k % 2 && differs(folded(part)) ? make("mark", {}, part) : part));
}
