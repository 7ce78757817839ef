"use strict";
(() => {
  const first = document.getElementById("first");
  const further = document.getElementById("further");
  const PAPER_SCALE = 0.8;
  const NEAR = 3000; // pixels
  const drawnAt = new WeakMap();
  const MOST_FOUND = 200;
  const indexes = new WeakMap();
  let timer;

  // Plotly is large, so it is compiled only when the text is up and a chart is near.
  function plotly() {
    if (!window.Plotly) {
      const script = document.createElement("script");
      script.textContent = document.getElementById("plotly-source").textContent;
      document.head.append(script);
    }
    return window.Plotly;
  }

  function visible(selector) {
    const all = [...document.querySelectorAll(selector)];
    return all.filter((element) => !element.closest("[hidden], details:not([open])"));
  }

  const distance = (chart) => Math.abs(chart.getBoundingClientRect().top);

  // Nearest to the screen first.
  function chartsToDraw() {
    const stale = visible(".chart").filter((chart) => drawnAt.get(chart) !== chart.clientWidth);
    return stale.sort((one, other) => distance(one) - distance(other));
  }

  // A table that is too wide says so, and starts at the month to decide.
  function fitTables() {
    const wide = (box) => box.scrollWidth > box.clientWidth;
    for (const [box, tooWide] of visible(".scroll").map((box) => [box, wide(box)])) {
      const figure = box.closest("figure");
      if (box !== figure.querySelector(".scroll")) continue;
      if (tooWide === figure.classList.contains("too-wide")) continue;
      figure.classList.toggle("too-wide", tooWide);
      const month = box.querySelector("th.recommended");
      if (month && month.offsetLeft + month.offsetWidth > box.clientWidth) {
        box.scrollLeft = month.offsetLeft - month.parentElement.cells[0].offsetWidth;
      }
    }
  }

  function draw(chart) {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    const width = chart.clientWidth;
    // On a phone the legend takes several lines, which must not come out of the plot.
    const named = layout.showlegend === false ? 0 : data.filter((trace) => trace.name).length;
    const scale = document.body.classList.contains("printing") ? PAPER_SCALE : 1;
    const height = scale * layout.height + (width < 400 ? 12 * named : 0);
    layout.font.size *= scale;
    drawnAt.set(chart, width);
    chart.style.height = `${height}px`;
    plotly().newPlot(chart, data, { ...layout, width, height }, { displayModeBar: false });
  }

  // One chart at a time, so that the page answers in between.
  function drawSoon(delay = 30) {
    clearTimeout(timer);
    document.body.dataset.state = "drawing";
    fitTables();
    timer = setTimeout(() => {
      const [chart] = chartsToDraw();
      if (!chart || (!window.Plotly && distance(chart) > NEAR)) {
        document.body.dataset.state = "ready";
        return;
      }
      drawSoon(0);
      draw(chart);
    }, delay);
  }

  async function unpacked(source) {
    const bytes = Uint8Array.from(atob(source.textContent), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).text();
  }

  async function followAddress() {
    const target = location.hash.slice(1);
    const name = target.match(/^page\d+/)?.[0];
    const source = name && document.querySelector(`script[data-page="${name}"]`);
    if (source && further.dataset.page !== name) {
      const html = await unpacked(source);
      if (location.hash.slice(1) !== target) return;
      further.querySelectorAll(".js-plotly-plot").forEach((chart) => plotly().purge(chart));
      further.innerHTML = html;
      further.dataset.page = name;
    }
    first.hidden = Boolean(source);
    further.hidden = !source;
    document.title = (source ? further : first).querySelector("h1").textContent;
    document.getElementById(target)?.scrollIntoView();
    drawSoon();
  }

  // A long table shows its first rows, and holds the texts of all for a search.
  function searchAll(figure, wanted) {
    const [body, note] = [figure.querySelector("tbody"), figure.querySelector(".note")];
    if (!indexes.has(figure)) {
      const index = JSON.parse(figure.querySelector(".all-rows").textContent);
      indexes.set(figure, { ...index, top: [...body.rows], about: note?.textContent });
    }
    const { keys, styles, short, rows, top, about } = indexes.get(figure);
    const found = rows.filter((row) => keys.some((at) => row[at].toLowerCase().includes(wanted)));
    const exact = (row) => row[0].toLowerCase() === wanted;
    const first = found.sort((one, other) => exact(other) - exact(one)).slice(0, MOST_FOUND);
    body.replaceChildren(...(wanted ? [] : top));
    for (const texts of wanted ? first : []) {
      const row = body.insertRow();
      texts.forEach((text, at) => {
        const className = styles[at] + (styles[at] === "words" && text.length < short ? " short" : "");
        Object.assign(row.insertCell(), { textContent: text, className });
      });
    }
    const cut = found.length > first.length ? `; these are the first ${first.length}` : "";
    const count = `Found: ${found.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
    if (note) note.textContent = wanted ? `${count}${cut}.` : about;
  }

  document.addEventListener("input", ({ target }) => {
    if (target.matches(".choice select")) {
      const options = target.closest(".choice").querySelectorAll(":scope > div");
      options.forEach((option, number) => (option.hidden = number !== target.selectedIndex));
      drawSoon(0);
    } else if (target.matches("input[type=search]")) {
      const wanted = target.value.trim().toLowerCase();
      for (const box of target.closest("main").querySelectorAll("input[type=search]")) {
        if (box !== target) box.value = target.value;
        if (box.closest("figure").querySelector(".all-rows")) {
          searchAll(box.closest("figure"), wanted);
          continue;
        }
        for (const row of box.closest("figure").querySelectorAll("tbody tr")) {
          row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
        }
      }
      drawSoon(300);
    }
  });
  document.addEventListener("toggle", () => drawSoon(0), true);
  addEventListener("resize", () => drawSoon(150));
  addEventListener("scroll", () => window.Plotly || drawSoon(100), { passive: true });
  addEventListener("hashchange", followAddress);
  addEventListener("beforeprint", () => {
    document.body.classList.add("printing");
    chartsToDraw().forEach(draw);
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    drawSoon();
  });
  followAddress();
})();
