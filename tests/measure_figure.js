// Measures a Matplotlib SVG that is open in the browser. Its glyphs are paths, and a comment holds each line's text.
() => {
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const isComment = (node) => node.nodeType === Node.COMMENT_NODE;
  const words = (group) => [...group.childNodes].filter(isComment).map((node) => node.data.trim()).join(" ")
    || all(group, ":scope > g").map(words).join(" ").trim();
  const box = (element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    return [left, top, right, bottom];
  };
  const corners = (line) => {
    const { x, y, width, height } = line.getBBox(), matrix = line.getScreenCTM();
    return [[x, y], [x + width, y], [x + width, y + height], [x, y + height]]
      .map(([px, py]) => new DOMPoint(px, py).matrixTransform(matrix)).map((point) => [point.x, point.y]);
  };
  const colours = (element) => (element.getAttribute("style") || "").match(/#[0-9a-f]{6}/g) || [];
  const painted = (root) => all(root, "[style]").filter((element) => !element.closest("defs"));
  const clip = (line) => {
    const rect = line.closest("[clip-path]")?.getAttribute("clip-path").match(/#\w+/)[0];
    if (!rect) return box(document.documentElement);
    const { x, y, width, height } = document.querySelector(`${rect} rect`), scale = document.documentElement.getScreenCTM().a;
    const [left, top, across, down] = [x, y, width, height].map((length) => scale * length.baseVal.value);
    return [left, top, left + across, top + down];
  };
  const TEXT = "g[id^='text_']";

  return {
    lines: all(document, `${TEXT} g[transform]`).filter((line) => line.querySelector("use")).map((line) => ({
      text: words(line.closest(TEXT)), group: line.closest(TEXT).id, corners: corners(line), clip: clip(line),
    })),
    colours: [...new Set(painted(document).flatMap(colours))],
    // A key is what is drawn between two texts of a legend.
    keys: all(document, `g[id^='legend_'] > ${TEXT}`).map((text) => {
      const found = [];
      for (let key = text.previousElementSibling; key && !key.matches(TEXT); key = key.previousElementSibling) {
        found.push(...painted(key).flatMap(colours));
      }
      return { text: words(text), colours: found };
    }),
    panels: all(document, "g[id^='axes_']").map((panel) => ({
      texts: all(panel, `:scope > ${TEXT}`).map(words),
      marks: painted(panel).filter((mark) => !mark.closest("g[id^='legend_']") && colours(mark).length)
        .map((mark) => ({ colours: colours(mark), box: box(mark) })),
      axes: all(panel, ":scope > g[id^='matplotlib.axis_']").map((axis) => ({
        labels: all(axis, `:scope > ${TEXT}`).map(words),
        horizontal: Boolean(axis.querySelector("g[id^='xtick_']")),
        ticks: all(axis, `g[id*='tick_'] > ${TEXT}`).map((tick) => ({ text: words(tick), box: box(tick) })),
      })),
    })),
  };
}
