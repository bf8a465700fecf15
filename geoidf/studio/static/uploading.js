// Copying dropped or chosen files into a study. Each is sent as it is, so that the server can stream it to disk.

import { ask, JSON_WANTED, problemIn, STOPPED, tell } from "./asking.js";

const AT_ONCE = 4;

async function filesIn(entry) {
  if (entry.isFile)
    return [{ name: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) }];
  const reader = entry.createReader();
  const found = [];
  for (;;) {
    const entries = await new Promise((...ends) => reader.readEntries(...ends)); // a hundred at a time
    if (!entries.length) return found;
    found.push(...(await Promise.all(entries.map(filesIn))).flat());
  }
}

const named = (file) => ({ name: file.webkitRelativePath || file.name, file });

async function dropped({ items }) {
  const given = [...items].filter((item) => item.kind === "file");
  const each = given.map((item) =>
    item.webkitGetAsEntry() ? filesIn(item.webkitGetAsEntry()) : named(item.getAsFile()),
  );
  return (await Promise.all(each)).flat();
}

// Not by `fetch`, which tells no progress.
function send(address, { name, file }, onSent) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `${address}?${new URLSearchParams({ name })}`);
    request.setRequestHeader("Accept", JSON_WANTED.Accept);
    request.upload.onprogress = ({ loaded }) => onSent(loaded);
    request.onload = () => (request.status === 200 ? resolve() : reject(new Error(problemIn(request.responseText))));
    request.onerror = () =>
      reject(new Error(`${name} could not be copied. Close it in other programs. If that fails: ${STOPPED}`));
    request.send(file);
  });
}

const nameOfStudy = (files) => files[0].name.split("/")[0].replace(/\.\w{2,4}$/, "");

async function upload(zone, files) {
  const address = `${zone.dataset.upload}/uploads/${crypto.randomUUID()}`;
  const [bar, state] = [zone.querySelector("progress"), zone.querySelector(".state")];
  const finish = (fields) => ask(address, { method: "POST", body: new URLSearchParams(fields) });
  const waiting = [...files];
  let [done, failure] = [0, null];
  Object.assign(bar, { hidden: false, value: 0, max: files.reduce((sum, { file }) => sum + file.size, 1) });

  async function sendInTurn() {
    while (waiting.length && !failure) {
      let before = 0;
      tell(state, `Copying file ${done + 1} of ${files.length}`);
      await send(address, waiting.shift(), (loaded) => {
        bar.value += loaded - before;
        before = loaded;
      }).catch((error) => {
        failure = error;
      });
      done += 1;
    }
  }

  try {
    await Promise.all(Array.from({ length: AT_ONCE }, sendInTurn));
    if (failure) throw failure;
    const response = await finish({ name: files.length ? nameOfStudy(files) : "" });
    location.assign((await response.json()).next);
  } catch (error) {
    bar.hidden = true;
    tell(state, `${error.message} Nothing was added.`, true);
    await finish({ abandon: "" }).catch(() => null);
  }
}

export function setUpDropZone(zone) {
  for (const button of zone.querySelectorAll("[data-choose]")) {
    const input = zone.querySelector(`input[name=${button.dataset.choose}]`);
    button.addEventListener("click", () => input.click());
    input.addEventListener("change", () => {
      if (input.files.length) upload(zone, [...input.files].map(named));
      input.value = "";
    });
  }
  // Anywhere on the page, since a near miss would make the browser leave it to show the file.
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (!event.dataTransfer.types.includes("Files")) return;
    zone.scrollIntoView({ block: "nearest" });
    upload(zone, await dropped(event.dataTransfer));
  });
}
