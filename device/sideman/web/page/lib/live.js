// The drummer's status as the box pushes it, and the beat that is sounding. It reconnects by itself.

import { get, getKey } from "./api.js";

const SILENCE_MS = 4000;
const RETRY_MS = 500;
const OFFSETS_KEPT = 40;
const STALE_BEAT_SECONDS = 3;

export const live = {
  connected: false,
  status: null, // null while there is no drummer
  catalogue: null,
  tables: null,
};

const listeners = [];
const offsets = [];
let socket = null;
let timer = 0;
let beatTimer = 0;
let loaded = "";

export function onLive(listener) {
  listeners.push(listener);
}

export function tell() {
  for (const listener of listeners) listener(live.status);
}

// The box's own clock. The message that was least delayed gives the best idea of it.
export function boxSeconds() {
  return performance.now() / 1000 - Math.min(...offsets);
}

export function soundingBeat() {
  if (!live.status || live.status.state === "stopped") return null;
  const now = boxSeconds();
  const sounded = live.status.recent_beats.filter((beat) => beat.moment <= now + 0.002);
  const last = sounded.at(-1);
  return last && now - last.moment < STALE_BEAT_SECONDS ? last : null;
}

export function connect() {
  disconnect();
  socket = new WebSocket(`ws://${location.host}/api/live`, ["sideman", `key.${getKey()}`]);
  socket.onmessage = (event) => hear(JSON.parse(event.data));
  socket.onclose = lose;
  timer = setTimeout(lose, SILENCE_MS);
}

export function disconnect() {
  clearTimeout(timer);
  if (!socket) return;
  socket.onmessage = null;
  socket.onclose = null;
  socket.close();
  socket = null;
}

// A socket is not told why it was refused, so a plain request finds out whether the key is the cause.
async function lose() {
  disconnect();
  offsets.length = 0;
  live.connected = false;
  live.status = null;
  tell();
  const status = await get("tables").then(
    () => 200,
    (error) => error.status,
  );
  if (status !== 401 && !socket) timer = setTimeout(connect, RETRY_MS);
}

function hear(message) {
  clearTimeout(timer);
  timer = setTimeout(lose, SILENCE_MS);
  offsets.push(performance.now() / 1000 - message.now);
  if (offsets.length > OFFSETS_KEPT) offsets.shift();
  live.connected = true;
  live.status = message.absent ? null : message;
  if (live.status && live.status.loaded !== loaded) readCatalogue();
  tell();
  wakeAtNextBeat();
}

// A beat is announced before it sounds, and is shown when it does.
function wakeAtNextBeat() {
  clearTimeout(beatTimer);
  const seconds = (live.status?.recent_beats.at(-1)?.moment ?? 0) - boxSeconds();
  if (seconds > 0) beatTimer = setTimeout(tell, Math.ceil(seconds * 1000));
}

export async function readCatalogue() {
  loaded = live.status?.loaded;
  try {
    live.catalogue = { ...(await get("catalogue")), loaded };
    tell();
  } catch {
    loaded = "";
  }
}

document.addEventListener("visibilitychange", () => {
  if (!document.hidden && socket && !live.connected) connect();
});
