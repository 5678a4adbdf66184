// Talks to the server. Every URL is relative to the page.

export class ApiError extends Error {
  constructor(message, status, body) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

let signedOut = () => {};

export function onSignedOut(listener) {
  signedOut = listener;
}

/** Escapes a value, but leaves the punctuation of Gist's grammar readable. */
const encode = (value) =>
  encodeURIComponent(value).replace(/%(2C|3A|5B|5D|24|2F|40)/g, decodeURIComponent);

/** A list gives a repeated parameter; what is empty is left out. */
export function queryString(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values]
      .flat()
      .filter((value) => value != null && value !== "")
      .map((value) => `${encode(name)}=${encode(value)}`),
  );
  return pairs.length ? `?${pairs.join("&")}` : "";
}

export function url(segments, parameters = {}) {
  // A browser resolves these away, which would send the request to the parent instead.
  const dots = segments.find((segment) => segment === "." || segment === "..");
  if (dots) throw new ApiError(`A browser can't put the name \`${dots}\` in a URL.`);
  return segments.map(encodeURIComponent).join("/") + queryString(parameters);
}

export const api = (segments, parameters) => url(["api", ...segments], parameters);

/** A Gist request whose items are always objects, and without the links that we don't follow. */
export const gist = (segments, parameters) =>
  api([...segments, "gist"], { ...parameters, references: false, unwrap: false });

/** Not against `document.baseURI`: `fetch` refuses one that was opened as `user:password@host`. */
export const absolute = (address) => new URL(address, location.origin + location.pathname);

async function refusal(response) {
  const body = await response.json().catch(() => null);
  const fallback = `The server answered ${response.status} ${response.statusText}`.trim();
  return new ApiError(body?.message ?? `${fallback}.`, response.status, body);
}

export async function request(address, { method = "GET", body, type, version, signal } = {}) {
  // With this header a 401 carries no challenge, so the browser opens no dialog of its own.
  const headers = { "X-Requested-With": "XMLHttpRequest" };
  if (body !== undefined) headers["Content-Type"] = type ?? "application/json";
  if (version) headers["If-Match"] = version;
  const response = await fetch(absolute(address), { method, body, headers, signal }).catch(
    (error) => {
      throw signal?.aborted ? error : new ApiError("The server can't be reached.");
    },
  );
  if (response.status === 401) signedOut();
  if (!response.ok) throw await refusal(response);
  return response;
}

/** An integer that a double can't hold, such as a 64-bit key, is kept as its digits. */
const exact = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;

export async function getJson(address, signal) {
  const text = await (await request(address, { signal })).text();
  return JSON.parse(text, /\d{16}/.test(text) ? exact : undefined);
}
