// Paper has no sliders and no buttons, so the PDF has stills of each figure to play with.
() => {
  const STILLS = {
    windows: [{}, { m: 4 }],
    scramble: [{ share: 0 }, { share: 25 }, { share: 100 }],
    logistic: [{ mu: 3.57 }, { mu: 3.58 }, { mu: 3.7 }],
    instrument: [{ skew: 0.5, step: 0 }, { step: 0.25 }, { step: 0.75 }],
  };

  for (const [name, settings] of Object.entries(STILLS)) {
    const figure = document.getElementById(`play-${name}`);
    for (const setting of settings) {
      for (const [key, value] of Object.entries(setting)) figure.querySelector(`[name=${key}]`).value = value;
      figure.dispatchEvent(new Event("input"));
      figure.before(figure.cloneNode(true));
    }
    figure.remove();
  }

  // Each line-up is printed unsolved, and its answer goes with the solutions.
  const lineup = document.getElementById("play-lineup");
  const answers = document.getElementById("solutions--introduction");
  const rounds = Number(lineup.querySelector("b").textContent.match(/of (\d+)/)[1]);
  for (let round = 1; round <= rounds; round++) {
    const still = lineup.cloneNode(true);
    still.querySelector("p").innerHTML = `The answer is <a href="#${answers.id}">with the solutions</a>.`;
    lineup.before(still);
    lineup.querySelector(".picture button").click();
    const answer = lineup.querySelector("p").textContent.replace(/^\w+, it/, "The real series");
    answers.insertAdjacentHTML("beforeend", `<h3>Line-up ${round}</h3><p>${answer}</p>`);
    lineup.querySelector(".next").click();
  }
  lineup.remove();
}
