// Say which way a table goes on. Many systems hide a scroll bar until it is used.
for (const box of document.querySelectorAll(".scroll")) {
  const hint = box.nextElementSibling.querySelector(".more");
  const update = () => {
    const ways = [];
    if (box.scrollHeight - box.scrollTop - box.clientHeight > 2) ways.push("down ↓");
    if (box.scrollWidth - box.scrollLeft - box.clientWidth > 2) ways.push("right →");
    hint.textContent = ways.length ? `Scroll ${ways.join(" and ")} for more.` : "";
  };
  box.addEventListener("scroll", update, { passive: true });
  new ResizeObserver(update).observe(box);
  new ResizeObserver(update).observe(box.firstElementChild);
}
