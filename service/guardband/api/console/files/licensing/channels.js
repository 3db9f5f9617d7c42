// The channels of an assignment, best first. Only a channel that passes shows a margin in hand.

import { button, fill, h } from "../dom.js";
import { count, decibels, megahertz } from "../words.js";

const SHOWN_AT_FIRST = 8;
const SHOWN_MORE = 100;
const FULL_BAR_DB = 40;
export const VERDICT_WORDS = { pass: "Pass", undetermined: "Undetermined", avoided: "Avoided", fail: "Conflict" };

// Results of release 0.1.0 have no verdict. A channel that is `available` may still be undetermined, where that was waived.
export function verdictOf(channel) {
  const conflicts = channel.conflict_count > 0 || channel.margin_db < 0;
  const verdict = channel.verdict ?? (conflicts ? "fail" : channel.unassessed_on_channel ? "undetermined" : "pass");
  return verdict === "pass" && !channel.available ? "avoided" : verdict;
}

// The licence that decides it. Null where that is none: nothing couples, or the border decides.
export function causeOf(channel) {
  const verdict = verdictOf(channel);
  if (verdict === "undetermined") return channel.unassessed_on_channel;
  return verdict === "fail" && !(channel.margin_db < 0) ? channel.high_low_breach ?? null : channel.limited_by;
}

export function marginWords(channel, clearanceDb) {
  const [verdict, margin] = [verdictOf(channel), channel.margin_db];
  if (verdict === "undetermined") return "unknown";
  if (verdict === "avoided") return "intermodulation";
  if (verdict === "fail" && !(margin < 0)) return channel.high_low_breach ? "high/low" : channel.border_margin_db < 0 ? "border" : "conflict";
  if (margin == null) return "no limit";
  return `${margin >= (clearanceDb ?? Infinity) ? "≥ " : ""}${decibels(margin)}`;
}

export const channelWords = (channel) => `${megahertz(channel.frequency_mhz, channel.receive_mhz)}${channel.polarisation ? ` ${channel.polarisation[0].toUpperCase()}` : ""}`;

export function channelList(channels, { chosen, recommended, clearanceDb, onchoice }) {
  const [list, foot, tally] = [h("div", { class: "channels" }), h("div", { class: "actions" }), h("div", { class: "tally" })];
  const verdicts = Object.keys(VERDICT_WORDS);
  const rank = (channel) => verdicts.indexOf(verdictOf(channel));
  const height = (channel) => (verdictOf(channel) === "undetermined" ? 0 : channel.margin_db ?? Number.MAX_VALUE);
  const ranked = channels.toSorted((a, b) => rank(a) - rank(b) || height(b) - height(a));
  let [only, most] = [null, SHOWN_AT_FIRST];

  function row(channel) {
    const [verdict, bar] = [verdictOf(channel), h("i")];
    const length = verdict === "pass" ? channel.margin_db ?? FULL_BAR_DB : verdict === "fail" && channel.margin_db < 0 ? -channel.margin_db : FULL_BAR_DB;
    bar.style.width = `${Math.max(3, Math.min(100, (100 * length) / FULL_BAR_DB))}%`;
    const choose = ({ currentTarget }) => {
      for (const each of list.children) each.ariaPressed = each === currentTarget;
      onchoice((chosen = channel));
    };
    return button([
      h("strong", {}, channelWords(channel)),
      h("span", { class: "margin" }, marginWords(channel, clearanceDb)),
      h("small", {}, VERDICT_WORDS[verdict], channel === recommended && verdict === "pass" && ", recommended", causeOf(channel) && [" · ", h("bdi", {}, causeOf(channel))]),
      h("span", { class: "bar" }, bar),
    ], choose, { class: `channel ${verdict}`, "aria-pressed": String(channel === chosen) });
  }

  function draw() {
    const listed = ranked.filter((channel) => !only || verdictOf(channel) === only);
    const shown = listed.filter((channel, index) => index < most || channel === chosen || channel === recommended);
    fill(list, shown.map(row));
    fill(foot, shown.length < listed.length && [
      button("Show more", () => ((most += SHOWN_MORE), draw()), { class: "quiet" }),
      h("small", {}, `${shown.length} of ${count(listed.length, "channel")} shown`)]);
    for (const chip of tally.children) chip.ariaPressed = chip.value === only;
  }

  fill(tally, verdicts.map((verdict) => {
    const number = channels.filter((channel) => verdictOf(channel) === verdict).length;
    const narrow = () => ((only = only === verdict ? null : verdict), draw());
    return number > 0 && button(`${VERDICT_WORDS[verdict]}: ${number.toLocaleString("en")}`, narrow, { class: `badge ${verdict}`, value: verdict });
  }));
  draw();
  return [tally, list, foot];
}
