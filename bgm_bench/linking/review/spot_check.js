// The spot check: a random draw of the kept pairs, answered in its order.

const Z_95 = 1.959963984540054;

function wilson(right, total) {
  const centre = (right + Z_95 ** 2 / 2) / (total + Z_95 ** 2);
  const reach = (Z_95 * Math.sqrt((right * (total - right)) / total + Z_95 ** 2 / 4)) / (total + Z_95 ** 2);
  return [right === 0 ? 0 : centre - reach, right === total ? 1 : centre + reach];
}

// Only the answers before the first gap count, so that hard pairs cannot be left out.
function nCounted() {
  let count = 0;
  while (spotVerdicts[count]) count++;
  return count;
}

// Undecided pairs count as wrong, and for the interval's upper end as right.
function measure() {
  const verdicts = spotVerdicts.slice(0, nCounted()), total = verdicts.length;
  const [right, unsure] = ["right", "unsure"].map(name => verdicts.filter(verdict => verdict === name).length);
  const isComplete = total === data.nKept;
  const low = isComplete ? right / total : wilson(right, total)[0];
  const high = isComplete ? (right + unsure) / total : wilson(right + unsure, total)[1];
  return {total, right, unsure, isComplete, precision: right / total, low, high};
}

function reportSentence({total, right, unsure, isComplete, precision, low, high}) {
  const where = data.isOneTable ? `within ${data.names.left}` : `between ${data.names.left} and ${data.names.right}`;
  const links = `${counted(data.nKept, "link")} ${where}`;
  const judged = `${number(right)} ${right === 1 ? "was" : "were"} judged correct: a precision of ${percent(precision)}`;
  const undecided = ` ${counted(unsure, "undecided link")} counted as wrong`;
  if (isComplete) return `Of all ${links}, ${judged}.${unsure ? `${undecided}.` : ""}`;
  return (
    `In a random sample of ${number(total)} of the ${links}, ${judged} ` +
    `(95% Wilson interval ${percent(low)} to ${percent(high)}).` +
    (unsure ? `${undecided}, and as correct for the interval's upper end.` : "")
  );
}

function showMeasure() {
  const result = measure(), {total, precision, low, high} = result;
  const nWaiting = spotVerdicts.filter(Boolean).length - total;
  $("#spot-note").hidden = !nWaiting;
  $("#spot-note").textContent = `Not counted until pair ${total + 1} has an answer: ${counted(nWaiting, "later answer")}.`;
  $("#spot-scale").hidden = $("#spot-ticks").hidden = $("#spot-report").hidden = !total;
  if (!total) {
    $("#spot-figure").replaceChildren(make("span", {class: "soft"}, "The measured precision appears here as you answer."));
    return;
  }
  const certainty = result.isComplete ? "every kept pair was checked" : `95% interval ${percent(low)} to ${percent(high)}`;
  $("#spot-figure").replaceChildren(
    make("b", {}, `Precision ${percent(precision)}`), `, ${certainty} `,
    make("span", {class: "soft"}, `${number(result.right)} of ${number(total)} correct`));
  $("#spot-interval").style.cssText = `left: ${100 * low}%; width: ${100 * (high - low)}%`;
  $("#spot-point").style.left = `${100 * precision}%`;
  $("#spot-report").replaceChildren(copyable("span", reportSentence(result)));
}

class SpotCheck {
  current = 0;

  constructor() {
    $("#spot-result").hidden = !data.nKept;
    $("#spot-about").textContent = "No pair was kept, so there is no precision to measure.";
    if (!data.nKept) return;
    $("#spot-about").textContent =
      `These pairs are drawn at random from all ${number(data.nKept)} that were kept, and are shown without the ` +
      "linker's opinion. Only answers given here count, in this order. Decide beforehand how many to check: " +
      "stopping when the figure looks good flatters it.";
  }

  get isAnswered() {
    return Boolean(spotVerdicts[this.current]);
  }

  skipAnswered() {
    this.move(nCounted() - this.current);
  }

  move(steps) {
    if (!data.nKept) return;
    const place = Math.max(0, Math.min(this.current + steps, nCounted(), data.spotCheck.length - 1));
    this.current = place;
    const remark = nCounted() === data.spotCheck.length ? "All of the draw is answered." : "Are these the same?";
    const title = `Pair ${place + 1} of ${data.spotCheck.length}`;
    const card = makeCard(title, remark, ["right", "wrong", "unsure"], verdict => this.answer(verdict));
    const back = button("‹", () => this.move(-1), {"aria-label": "Previous"});
    const next = button("›", () => this.move(1), {"aria-label": "Next"});
    back.disabled = place === 0;
    next.disabled = !spotVerdicts[place] || place === data.spotCheck.length - 1;
    card.firstChild.append(make("span", {class: "steps"}, back, next));
    card.append(pairTable(data.spotCheck[place]));
    showVerdict(card, spotVerdicts[place]);
    const focused = [...$("#spot-card").querySelectorAll("button")].indexOf(document.activeElement);
    $("#spot-card").replaceChildren(card);
    card.querySelectorAll("button")[focused]?.focus();
    showMeasure();
  }

  answer(verdict) {
    if (!data.nKept || verdict === "rival") return;
    setSpotVerdict(this.current, verdict);
    this.move(1);
  }

  undo() {
    const place = this.isAnswered ? this.current : this.current - 1;
    if (place < 0) return;
    setSpotVerdict(place, undefined);
    this.move(place - this.current);
  }
}
