// Draws the figures to play with. Every number shown comes from the package, by way of
// _play.py. A picture is drawn at the width it has, so its text keeps its size.
(() => {
  "use strict";

  const svg = (width, height, label, body) =>
    `<svg role="img" aria-label="${label}" viewBox="0 0 ${width} ${height}">${body}</svg>`;

  // A plot within a frame of pixels. Each axis is [low, high, name].
  function plot([left, top, right, bottom], [x0, x1, xName], [y0, y1, yName]) {
    left += 42;
    bottom -= xName ? 20 : 6;
    const px = (x) => (left + 4 + ((right - left - 10) * (x - x0)) / (x1 - x0)).toFixed(1);
    const py = (y) => (bottom - ((bottom - top) * (y - y0)) / (y1 - y0)).toFixed(1);
    const line = (values, kind, start = x0, step = 1) =>
      `<polyline class="${kind}" points="${values.map((y, i) => `${px(start + i * step)},${py(y)}`).join(" ")}"/>`;
    const dot = (x, y, kind, r) => `<circle class="${kind}" cx="${px(x)}" cy="${py(y)}" r="${r}"/>`;
    const text = (x, y, anchor, words) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
    let axes = `<path class="axis" d="M${left} ${top}V${bottom}H${right}"/>
      ${text(left - 4, top + 9, "end", y1)}${text(left - 4, bottom, "end", y0)}
      <text transform="translate(${left - 30} ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${yName}</text>`;
    if (xName) {
      axes += text(left, bottom + 15, "start", x0) + text(right - 2, bottom + 15, "end", x1);
      axes += text((left + right) / 2, bottom + 15, "middle", xName);
    }
    return { line, dot, axes };
  }

  const byThePapersRule = (s) =>
    `S = ${s.toFixed(1)}, so the paper's rule ${s >= 10 ? "rejects" : "does not reject"} linear noise.`;

  function windows({ series, states }, notch, width) {
    const [m, start, state] = [notch.m + 1, notch.i, states[notch.m][notch.r]];
    const { line, dot, axes } = plot([0, 46, width, 290], [1, series.length, "sample"], [0, 260, "laser intensity"]);
    const key = [
      ['<path class="chosen" d="M0 0h10"/>', "the window"],
      ['<path class="match" d="M0 0h10"/>', "a match"],
      ['<circle class="stays" cx="5" r="4"/>', "next value stays close"],
      ['<circle class="leaves" cx="5" r="4"/>', "next value leaves"],
    ].map(
      ([sign, name], k) =>
        `<g transform="translate(${k < 2 ? 14 : 128} ${12 + 18 * (k % 2)})">${sign}<text x="20" y="4">${name}</text></g>`,
    );
    const close = (j, k) => Math.abs(series[j + k] - series[start + k]) <= state.tolerance;
    const size = Math.min(4, (width - 52) / 140); // a dot must not reach its neighbour's centre
    let [matches, chosen, dots] = ["", "", ""]; // in layers, so that no line hides a dot
    for (let j = 0; j + m <= series.length; j++) {
      const values = series.slice(j, j + m);
      if (!values.every((_, k) => close(j, k))) continue;
      const spot = (kind) => dot(j + 1, values[0], `spot ${kind}`, kind === "chosen" ? 7 : 4.5);
      const drawn = (kind) => (m > 1 ? line(values, kind, j + 1) : spot(kind)); // one value is no line
      if (j === start) chosen = drawn("chosen");
      else matches += drawn("match");
      if (j + m < series.length) dots += dot(j + m + 1, series[j + m], close(j, m) ? "stays" : "leaves", size);
    }
    const [short, long] = state.counts.map((counts) => counts[start]);
    return [
      290,
      `${axes}${line(series, "faint")}<g class="marks">${matches + chosen + dots}</g>${key.join("")}`,
      `Windows that match the blue one, itself included: ${short}. Still matching one step later ` +
        `(green dots): ${long}. Over all windows of these ${series.length} samples, ApEn = ${state.apen.toFixed(3)}.`,
    ];
  }

  function logistic({ states, reruns }, notch, width) {
    const { series, surrogate, apen, mean, s } = states[notch.mu];
    // Dots, on a scale that fits this μ, show whether the values keep to levels or fill bands.
    const panel = (values, name, kind, top, xName) => {
      const range = [Math.floor(20 * Math.min(...values)) / 20, Math.ceil(20 * Math.max(...values)) / 20];
      const { line, dot, axes } = plot([8, top, width, top + 190], [1, values.length, xName], [...range, name]);
      return axes + line(values, "thread") + values.map((y, i) => dot(i + 1, y, kind, 1.8)).join("");
    };
    const verdict =
      s === null
        ? "Both are short cycles with the same ApEn, so S means nothing, and the paper's rule does not reject linear noise."
        : `In the median of ${reruns} reruns ${byThePapersRule(s)}`;
    return [
      400,
      panel(series, "series", "point", 8) + panel(surrogate, "surrogate", "surrogate", 208, "sample"),
      `ApEn is ${apen.toFixed(3)} for the series and ${mean.toFixed(3)} for its surrogates. ${verdict}`,
    ];
  }

  function scramble({ states }, notch, width) {
    const { series, power, apen } = states[notch.share];
    const [half, most] = [width / 2, Math.ceil(Math.max(...states[0].power))];
    const height = 150 + Math.min(half, 240);
    const time = plot([0, 8, width, 135], [1, 60, "sample"], [-3, 3, "value"]);
    const pairs = plot([0, 150, half, height], [-3, 3, "value"], [-3, 3, "next value"]);
    const waves = plot([half + 4, 150, width, height], [0, 0.5, "frequency"], [0, most, "power"]);
    const band = 0.5 / power.length;
    return [
      height,
      time.axes + time.line(series.slice(0, 60), "data") +
        pairs.axes + series.slice(1).map((next, i) => pairs.dot(series[i], next, "point", 1.2)).join("") +
        waves.axes + waves.line(power, "data spectrum", band / 2, band),
      `ApEn of these ${series.length} points is ${apen.toFixed(3)}. With the map's own phases it is ${states[0].apen.toFixed(3)}.`,
    ];
  }

  function instrument({ states, length }, notch, width) {
    const { series, s, verdicts } = states[notch.skew][notch.step];
    const values = states.flat().flatMap((state) => state.series);
    const range = [Math.floor(Math.min(...values)), Math.ceil(Math.max(...values)), "first series"];
    const time = plot([0, 8, width, 150], [1, series.length, "sample"], range);
    const row = (name, rejected, y) =>
      `<text x="4" y="${y + 4}">${name}</text>` +
      rejected
        .map((no, k) => {
          const x = 104 + k * Math.min(26, (width - 116) / (rejected.length - 1));
          return no
            ? `<path class="alarm" d="M${x - 5} ${y - 5}l10 10m-10 0l10 -10"/>`
            : `<circle class="leaves" cx="${x}" cy="${y}" r="5"/>`;
        })
        .join("");
    const [byRule, byExamine] = [s.map((value) => value >= 10), verdicts.map((v) => v === "nonlinear")];
    const count = (rejected) => rejected.filter(Boolean).length;
    return [
      215,
      time.axes + time.line(series, "data") + row("paper's rule", byRule, 172) + row("examine", byExamine, 198),
      `Of ${s.length} linear series of ${length.toLocaleString("en")} points, the paper's rule calls ` +
        `${count(byRule)} nonlinear, and examine ${count(byExamine)}. Each cross is a false alarm.`,
    ];
  }

  function withSliders(figure, data, draw) {
    const picture = figure.querySelector(".picture");
    let width = 0;
    const update = () => {
      width = picture.clientWidth;
      if (!width) return; // a notebook has not shown the figure yet
      const notch = {}; // each slider's position from 0, by which the states are listed
      for (const slider of figure.querySelectorAll("input")) {
        notch[slider.name] = Math.round((slider.valueAsNumber - slider.min) / slider.step);
        slider.previousElementSibling.textContent = slider.value;
      }
      const [height, body, sentence] = draw(data, notch, width);
      picture.innerHTML = svg(width, height, sentence, body);
      figure.querySelector("p").textContent = sentence;
    };
    figure.addEventListener("input", update);
    window.addEventListener("pageshow", update);
    new ResizeObserver(() => width !== picture.clientWidth && requestAnimationFrame(update)).observe(figure);
    update();
  }

  // Six series, of which one is real. The first of each round's rows is that one.
  function lineup(figure, { rounds }) {
    const [picture, sentence] = [figure.querySelector(".picture"), figure.querySelector("p")];
    const next = Object.assign(document.createElement("button"), { className: "next", textContent: "Next line-up" });
    const question = document.createElement("b");
    figure.prepend(question);
    figure.append(next);
    let round = -1;
    const deal = () => {
      round = (round + 1) % rounds.length;
      const { name, rows, apen, s } = rounds[round];
      const order = [...rows.keys()].slice(1);
      order.splice(Math.floor(Math.random() * rows.length), 0, 0);
      const reach = Math.max(...rows.flat().map(Math.abs));
      const trace = (row) => row.map((y, i) => `${3 * i + 1},${(35 - (33 * y) / reach).toFixed(1)}`).join(" ");
      picture.innerHTML = order
        .map((k, place) => `<button><svg aria-hidden="true" viewBox="0 0 300 70"><polyline class="data" points="${trace(rows[k])}"/></svg><span>${"ABCDEF"[place]}</span></button>`)
        .join("");
      question.textContent = `Line-up ${round + 1} of ${rounds.length}. Which is the real series?`;
      sentence.textContent = "";
      const buttons = [...picture.children];
      const reveal = (picked) => {
        buttons.forEach((button, place) => {
          const k = order[place];
          button.lastChild.textContent += `: ${k ? "a surrogate" : "the real one"}, ApEn ${apen[k].toFixed(3)}`;
          if (place === picked) button.lastChild.textContent += " (your pick)";
          button.classList.toggle("picked", place === picked);
          button.classList.toggle("real", k === 0);
          button.onclick = null;
        });
        sentence.textContent =
          `${order[picked] ? "No" : "Yes"}, it is ${"ABCDEF"[order.indexOf(0)]}: ${name}. ${byThePapersRule(s)}`;
      };
      buttons.forEach((button, place) => (button.onclick = () => reveal(place)));
    };
    next.onclick = () => {
      deal();
      // On a phone the button is a screen below the first picture.
      if (figure.getBoundingClientRect().top < 0) figure.scrollIntoView();
    };
    deal();
  }

  for (const figure of document.querySelectorAll(".interactive[data-numbers]")) {
    const name = figure.id.replace("play-", "");
    const data = JSON.parse(figure.dataset.numbers);
    delete figure.dataset.numbers; // so that another copy of this script leaves it alone
    if (name === "lineup") lineup(figure, data);
    else withSliders(figure, data, { windows, logistic, scramble, instrument }[name]);
  }
})();
