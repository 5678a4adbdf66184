import { fill, h } from "../core/dom.js";
import { currentRoute, link } from "../core/router.js";
import { signIn } from "../core/session.js";
import { brand } from "../parts/shell.js";
import { message } from "../parts/states.js";

/** The address is left alone, so that `done` opens the view that was asked for. */
export function signInPage(done) {
  const username = h("input", { autocomplete: "username", autocapitalize: "none", required: true });
  const password = h("input", {
    type: "password",
    autocomplete: "current-password",
    required: true,
  });
  const problem = h("p.problem", { role: "alert" });
  const button = h("button.button.primary", "Sign in");

  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    try {
      await signIn(username.value.trim(), password.value);
      if (currentRoute().path[0] === "sign-in") history.replaceState(null, "", link([]));
      await done();
    } catch (error) {
      fill(problem, message(error.message));
      password.select();
    }
    button.disabled = false;
  }

  document.title = "Sign in · Gist";
  return h(
    "main.gate",
    h(
      "form.card",
      { onsubmit },
      brand(),
      h("h1", "Sign in to explore"),
      h("label.field", "User name", username),
      h("label.field", "Password", password),
      problem,
      button,
    ),
  );
}
