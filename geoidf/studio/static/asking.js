// Requests that a script makes. A failure is an Error with words for the user.

export const STOPPED = "The studio has stopped. Start it again: your study is saved, and will open as you left it.";
export const JSON_WANTED = { Accept: "application/json" };

export function problemIn(text) {
  try {
    return JSON.parse(text).problem;
  } catch {
    return STOPPED; // and has been started again, with another link
  }
}

export async function ask(address, options = {}) {
  const response = await fetch(address, { ...options, headers: JSON_WANTED }).catch(() => {
    throw new Error(STOPPED);
  });
  if (!response.ok) throw new Error(problemIn(await response.text()));
  return response;
}

export function tell(node, text, isProblem = false) {
  node.textContent = text;
  node.classList.toggle("problem", isProblem);
}
