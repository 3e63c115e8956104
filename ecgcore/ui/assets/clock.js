// The one clock: the time of day where the start is known, otherwise the time from the start.
// It writes the forms of `time_text` in holter/wording.py, and reads them back.

const DAY_S = 86400;
const twoDigits = (number) => String(number).padStart(2, "0");

class Clock {
  constructor({ start_of_day_s: startOfDayS, duration_s: durationS }) {
    Object.assign(this, { durationS, isOfDay: startOfDayS !== null, originS: startOfDayS ?? 0 });
    this.countsDays = this.isOfDay && this.originS + durationS >= DAY_S;
  }

  /** "day 2, 03:10:00", "16:20:05" or, from the start, "0:03:28". */
  text(timeS, tenths = false) {
    const ticks = Math.floor((this.originS + timeS) * 10 + 1e-4);
    const wholeS = Math.floor(ticks / 10);
    const hours = Math.floor(wholeS / 3600);
    const rest = `${twoDigits(Math.floor(wholeS / 60) % 60)}:${twoDigits(wholeS % 60)}${tenths ? `.${ticks % 10}` : ""}`;
    if (!this.isOfDay) return `${hours}:${rest}`;
    return `${this.countsDays ? `day ${Math.floor(hours / 24) + 1}, ` : ""}${twoDigits(hours % 24)}:${rest}`;
  }

  /** Round times of this clock along an axis, each with its text cut to what the step needs. */
  ticks(fromS, toS, stepS) {
    const found = [];
    for (let at = Math.ceil((this.originS + fromS) / stepS) * stepS; at - this.originS <= toS; at += stepS) {
      let text = this.text(at - this.originS, stepS < 1);
      if (at % DAY_S) text = text.replace(/^day \d+, /, "");
      found.push({ timeS: at - this.originS, text: this.isOfDay && stepS >= 60 ? text.slice(0, -3) : text });
    }
    return found;
  }

  /** The time from the start that a typed text means, or NaN. With no day named, it is the day nearest `nearS`. */
  parse(typed, nearS) {
    const text = typed.trim().toLowerCase().replace(/(:\d+|^\+?\d+),(\d)/, "$1.$2").replace(/\s*s$/, "");
    if (!this.isOfDay || /^\+|^[\d.]+$/.test(text)) {
      if (!/^\+?(\d+:){0,2}\d+(\.\d*)?$/.test(text)) return NaN;
      return text.split(":").reduce((total, part) => total * 60 + Number(part), 0);
    }
    const [, day, hours, minutes, seconds = 0] = text.match(/^(?:day\s*(\d+)[,\s]+)?@?\s*([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?$/) ?? [];
    let timeS = 3600 * hours + 60 * minutes + Number(seconds) - this.originS + DAY_S * ((day ?? 1) - 1);
    if (timeS < 0 && timeS > -1) timeS = 0; // the start itself, which is shown without its fraction of a second
    if (day) return timeS;
    if (timeS < 0) timeS += DAY_S;
    const lastDay = Math.max(Math.floor((this.durationS - timeS) / DAY_S), 0);
    return timeS + DAY_S * clamp(Math.round((nearS - timeS) / DAY_S), 0, lastDay);
  }

  get hint() {
    if (!this.isOfDay) return "Give the time since the start, such as 0:03:28, 3:28 or 208.3";
    return `Give the time of day, such as ${this.text(this.durationS / 2)}, or the time since the start, such as +3:28`;
  }

  get limits() {
    if (this.isOfDay) return `The recording runs from ${this.text(0)} to ${this.text(this.durationS)}`;
    return `The recording ends at ${this.text(this.durationS).replace(/^0:0?/, "")}`;
  }
}
