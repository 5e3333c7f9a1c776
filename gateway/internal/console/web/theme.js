// Lets the operator overrule the system's choice of light or dark.

const themes = ["auto", "light", "dark"];
const button = document.getElementById("theme");

function apply(theme) {
  document.documentElement.dataset.theme = theme;
  button.textContent = `Theme: ${theme}`;
  button.onclick = () => {
    const next = themes[(themes.indexOf(theme) + 1) % themes.length];
    localStorage.setItem("theme", next);
    apply(next);
  };
}

apply(localStorage.getItem("theme") ?? "auto");
