// Parses a Matplotlib SVG file by itself, lays it out and measures it. Null if it would not open alone.
// Its glyphs are paths, and a comment holds each line's text.
(source) => {
  const TEXT = "g[id^='text_']";
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const words = (group) => [...group.childNodes]
    .filter((node) => node.nodeType === Node.COMMENT_NODE).map((node) => node.data.trim()).join(" ");
  const colours = (element) => element.getAttribute("style").match(/#[0-9a-f]{6}/g) || [];
  const painted = (root) => all(root, "[style*='#']:not(defs *)");
  const coloursOf = (elements) => [...new Set(elements.flatMap(colours))];

  const file = new DOMParser().parseFromString(source, "image/svg+xml"), svg = file.documentElement;
  const needsMore = /href="(?!#|data:)/.test(source);
  if (needsMore || !(svg instanceof SVGSVGElement) || file.querySelector("parsererror")) return null;

  // Thousands of markers are slow to lay out, so the first and last of each colour in a series stand for the rest.
  const series = Map.groupBy(all(svg, `use[style]:not(${TEXT} *)`), (marker) => marker.closest("g[id]"));
  for (const markers of series.values()) {
    for (const alike of Map.groupBy(markers, (marker) => colours(marker).join()).values()) {
      alike.slice(1, -1).forEach((marker) => marker.remove());
    }
  }
  document.body.replaceChildren(svg);

  const box = (element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    return [left, top, right, bottom];
  };
  const corners = ({ x, y, width, height }, matrix) =>
    [[x, y], [x + width, y], [x + width, y + height], [x, y + height]]
      .map(([px, py]) => new DOMPoint(px, py).matrixTransform(matrix)).map((point) => [point.x, point.y]);
  const clip = (line) => {
    const name = line.closest("[clip-path]")?.getAttribute("clip-path").match(/#\w+/)[0];
    if (!name) return box(svg);
    const rect = svg.querySelector(`${name} rect`);
    const sides = ["x", "y", "width", "height"].map((side) => [side, Number(rect.getAttribute(side))]);
    const [low, , high] = corners(Object.fromEntries(sides), svg.getScreenCTM());
    return [...low, ...high];
  };
  const text = (group) => [group, ...all(group, ":scope > g")].map(words).join(" ").trim();

  const figure = {
    lines: all(svg, `${TEXT} g[transform]:has(use)`).map((line) => ({
      text: text(line.closest(TEXT)),
      group: line.closest(TEXT).id,
      corners: corners(line.getBBox(), line.getScreenCTM()),
      clip: clip(line),
    })),
    colours: coloursOf(painted(svg)),
    // A key is what is drawn between two texts of a legend.
    keys: all(svg, `g[id^='legend_'] > ${TEXT}`).map((label) => {
      const drawn = [];
      for (let key = label.previousElementSibling; key && !key.matches(TEXT); key = key.previousElementSibling) {
        drawn.push(...painted(key));
      }
      return { text: text(label), colours: coloursOf(drawn) };
    }),
    panels: all(svg, "g[id^='axes_']").map((panel) => ({
      texts: all(panel, `:scope > ${TEXT}`).map(text),
      marks: painted(panel).filter((mark) => !mark.closest("g[id^='legend_'], g[id^='matplotlib.axis_']"))
        .map((mark) => ({ colours: colours(mark), box: box(mark) })),
      axes: all(panel, ":scope > g[id^='matplotlib.axis_']").map((axis) => ({
        labels: all(axis, `:scope > ${TEXT}`).map(text),
        horizontal: Boolean(axis.querySelector("g[id^='xtick_']")),
        ticks: all(axis, `g[id*='tick_'] > ${TEXT}`).map((tick) => ({ text: text(tick), box: box(tick) })),
      })),
    })),
  };
  // Removed before the browser paints it. As text, since Playwright is slow to hand over many small objects.
  svg.remove();
  return JSON.stringify(figure);
}
