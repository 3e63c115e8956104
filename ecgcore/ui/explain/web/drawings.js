// Shows the server's drawings. Streamlit's own HTML element would strip their SVG.

export default function mount({ parentElement, data }) {
  const holder = parentElement.querySelector(".drawings");
  holder.classList.toggle("single", data.single);
  holder.innerHTML = data.markup;
}
