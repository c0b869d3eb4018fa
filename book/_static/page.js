// What every page needs and CSS cannot do alone.
(() => {
  "use strict";

  const all = (selector) => [...document.querySelectorAll(selector)];

  // Only the browser knows where the site is, and so the address that pip needs.
  function giveTheWheelItsAddress() {
    const link = document.getElementById("wheel");
    for (const block of link ? all(".commands pre") : []) {
      block.textContent = block.textContent.replace(/"\S+\.whl"/, `"${link.href}"`);
    }
  }

  // The theme labels some controls with other words than they show, which defeats voice control.
  function mendLabels() {
    for (const control of all("summary[aria-label], .search-button-field, .theme-switch-button")) {
      if (control.matches(".theme-switch-button")) {
        control.insertAdjacentHTML("afterbegin", '<span class="visually-hidden">Colour mode</span>');
      }
      control.removeAttribute("aria-label");
    }
    for (const entry of all(".citation-list > .citation")) entry.setAttribute("role", "listitem");
  }

  // Without this attribute, a browser shows a Markdown file and does not save it.
  function letDownloadsSave() {
    for (const link of all("a.btn-download-source-button")) {
      link.download = link.pathname.split("/").pop();
      link.removeAttribute("target");
    }
  }

  // A mystery of the capstone shows how it was made only once the reader has given an answer.
  function askForAnswers() {
    const score = { right: 0, given: 0 };
    for (const fold of all("details.mystery")) {
      const { number, truth } = fold.dataset;
      const form = Object.assign(document.createElement("form"), { className: "mystery" });
      form.innerHTML = `<fieldset><legend>Are the dynamics of mystery ${number} linear or nonlinear?</legend>
        <label><input type="radio" name="answer" value="linear" required> linear</label>
        <label><input type="radio" name="answer" value="nonlinear"> nonlinear</label>
        <label>Your reason <input name="reason" autocomplete="off"></label>
        <button>Commit, and see how it was made</button></fieldset><p role="status" tabindex="-1"></p>`;
      const [fields, outcome] = form.children;
      form.onsubmit = (event) => {
        event.preventDefault();
        const isRight = form.elements.answer.value === truth;
        score.right += isRight;
        score.given += 1;
        outcome.textContent = `${isRight ? "Yes" : "No"}. ${fold.querySelector("p").textContent} `;
        outcome.append(`So far you have ${score.right} right, of ${score.given}.`);
        fields.disabled = true;
        outcome.focus();
      };
      fold.replaceWith(form);
    }
  }

  // On a phone the lists of contents are drawers, which would cover the place that was chosen.
  function closeTheDrawer(event) {
    event.target.closest("dialog a[href]")?.closest("dialog").close();
  }

  function openTheTargetsFold() {
    const fold = document.querySelector(":target")?.closest("details");
    if (fold) fold.open = true;
  }

  // A table that is too wide becomes a list, in which each cell carries its column's name.
  function stackWideTables() {
    for (const table of all(".bd-article table.table")) {
      table.classList.remove("stacked");
      if (table.scrollWidth <= table.parentElement.clientWidth + 1) continue;
      table.classList.add("stacked");
      const names = [...(table.tHead?.rows[0].cells ?? [])];
      for (const cell of table.querySelectorAll("tbody td")) {
        if (!names[cell.cellIndex] || !cell.textContent.trim() || cell.querySelector(".column")) continue;
        const name = Object.assign(document.createElement("div"), { className: "column" });
        name.innerHTML = names[cell.cellIndex].innerHTML;
        cell.prepend(name);
      }
    }
  }

  // Code may scroll sideways, and then a keyboard must be able to reach it.
  function letKeyboardsScroll() {
    for (const box of all(".bd-article :is(pre, .highlight, div.math)")) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  }

  // A phone shows no scroll bar, so a wide equation must say that there is more.
  function markWideEquations() {
    for (const equation of all(".bd-article div.math")) {
      const width = equation.querySelector("mjx-math")?.getBoundingClientRect().width;
      equation.classList.toggle("wide", width > equation.clientWidth + 1);
    }
  }

  function fit() {
    markWideEquations();
    stackWideTables();
    letKeyboardsScroll();
  }

  let hasMoved = false;
  for (const event of ["wheel", "touchmove", "keydown", "mousedown"]) {
    window.addEventListener(event, () => (hasMoved = true), { passive: true });
  }
  for (const step of [giveTheWheelItsAddress, mendLabels, letDownloadsSave, askForAnswers]) {
    document.addEventListener("DOMContentLoaded", step);
  }
  document.addEventListener("click", closeTheDrawer);
  window.addEventListener("hashchange", openTheTargetsFold);
  document.addEventListener("toggle", fit, true);
  let width = innerWidth; // a phone also resizes when its address bar hides
  window.addEventListener("resize", () => width !== (width = innerWidth) && fit());
  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    openTheTargetsFold();
    fit();
    // Equations and pictures have moved the link's target since the browser went to it.
    const isNewVisit = performance.getEntriesByType("navigation")[0]?.type === "navigate";
    if (isNewVisit && !hasMoved) document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
    document.documentElement.classList.add("settled");
  });
})();
