// Requests to the box, each with the key. A refusal is thrown, with the box's own words.

const STORED_KEY = "sideman-key";
const PATIENCE_MS = 30000;

let key = takeKey();
let onLockedOut = () => {};

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

// The key comes in the address once, and is taken out of the address bar. `keepKey` then remembers it.
function takeKey() {
  const given = new URLSearchParams(location.search).get("key");
  if (given) history.replaceState(null, "", `/${location.hash}`);
  try {
    return given || localStorage.getItem(STORED_KEY) || "";
  } catch {
    return "";
  }
}

export function getKey() {
  return key.replace(/[^\w-]/g, "");
}

export function setKey(text) {
  key = text;
}

// Only once the box has accepted it, so that an old link cannot cost this browser the right one.
export function keepKey() {
  try {
    localStorage.setItem(STORED_KEY, key);
  } catch {
    // Storage is switched off, so the key lasts until the page is closed.
  }
}

export function whenLockedOut(listener) {
  onLockedOut = listener;
}

function refusal(status, text, keyUsed) {
  if (status === 401 && keyUsed === getKey()) onLockedOut();
  try {
    return new Refusal(JSON.parse(text).error, status);
  } catch {
    return new Refusal("the box does not answer", status);
  }
}

// `body` is a file, or data to send as JSON.
export async function request(method, path, body, patienceMs = PATIENCE_MS) {
  const keyUsed = getKey();
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), patienceMs);
  const response = await fetch(`/api/${path}`, {
    method,
    headers: { Authorization: `Bearer ${keyUsed}` },
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: giveUp.signal,
  }).catch(() => null);
  clearTimeout(timer);
  if (!response) throw new Refusal("the box does not answer", 0);
  if (!response.ok) throw refusal(response.status, await response.text(), keyUsed);
  return response;
}

export const get = async (path) => (await request("GET", path)).json();
export const post = async (path, body = {}) => (await request("POST", path, body)).json();
export const put = async (path, body) => (await request("PUT", path, body)).json();

// Only XMLHttpRequest tells how much has been sent.
export function upload(path, file, onSent) {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("PUT", `/api/${path}`);
    sending.setRequestHeader("Authorization", `Bearer ${getKey()}`);
    sending.upload.onprogress = (event) => onSent(event.loaded);
    sending.onloadend = () => {
      if (sending.status === 200) resolve();
      else reject(refusal(sending.status, sending.responseText, getKey()));
    };
    sending.send(file);
  });
}

// Wait for a slow task, passing on its news, and return its result. It outlasts a break in the Wi-Fi.
export async function follow(task, onNews) {
  let latest = task;
  while (!latest.done) {
    onNews(latest.news);
    await pause(250);
    try {
      latest = await get(`tasks/${task.number}`);
    } catch (error) {
      if (error.status) throw error;
    }
  }
  if (latest.error) throw new Refusal(latest.error, 400);
  return latest.result;
}

export function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
