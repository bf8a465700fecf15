// The bar of a page that waits. Once the work is done, the same address has the result.

import { ask, tell } from "./asking.js";

const EVERY_MS = 250;

export async function follow(box) {
  const [bar, words] = [box.querySelector("progress"), box.querySelector("p")];
  try {
    const status = await (await ask(box.dataset.follow)).json();
    if (!status.isBusy) return location.reload();
    if (words.textContent !== status.words) tell(words, status.words);
    if (status.share === null) bar.removeAttribute("value");
    else bar.value = status.share;
    setTimeout(follow, EVERY_MS, box);
  } catch (error) {
    bar.hidden = true;
    tell(words, error.message, true);
  }
}
