// The page's phrases and figures. Money comes from the server, already worded.

export const boot = JSON.parse(document.getElementById("boot").textContent);
export const { lang } = boot;

export const hasPhrase = (key) => key in boot.words;

// With a `count` of 1, the phrase `KEY_one` is used if there is one.
export function say(key, values = {}) {
  const phrase = (String(values.count) === "1" && boot.words[`${key}_one`]) || boot.words[key];
  if (phrase === undefined) throw new Error(`There is no phrase ${key}.`);
  return phrase.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export const figure = (value, decimals = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export const gapText = (gap) => `${figure(gap * 100, 2)}%`;
