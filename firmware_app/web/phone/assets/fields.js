// Handles the sign key, suggested names, and Enter to move to the next field.
"use strict";

(() => {
  function fill(input, value) {
    input.value = value;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  document.addEventListener("click", ({ target }) => {
    const input = target.closest(".field")?.querySelector("input");
    if ("offer" in target.dataset) {
      fill(input, target.dataset.offer);
    } else if ("sign" in target.dataset) {
      const digits = input.value.replace(/^[-+]/, "");
      fill(input, input.value.startsWith("-") ? `+${digits}` : `-${digits}`);
      input.focus();
    }
  });

  document.addEventListener("keydown", async (event) => {
    const input = event.target;
    const isComposing = event.isComposing || event.keyCode === 229; // of Japanese input
    if (event.key !== "Enter" || isComposing || !input.matches(".field input")) return;
    event.preventDefault();
    const offers = input.closest(".field").querySelector(".offers");
    if (offers || input.form.querySelector("#choices")) await link.refresh();
    const offer = offers?.querySelector("[data-offer]");
    if (offer && offers.dataset.for === input.value) fill(input, offer.dataset.offer);
    const inputs = [...input.form.querySelectorAll("main :is(input, select)")];
    const next = inputs[inputs.indexOf(input) + 1];
    if (next) next.focus();
    else input.form.querySelector("#choices .row, #buttons .usual")?.click();
  });
})();
