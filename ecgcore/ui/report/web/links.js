// Follows the page's links to the ECG without loading the dashboard anew. They also work as plain links.

const followers = new WeakMap();

export default function mount({ parentElement, setTriggerValue }) {
  followers.get(parentElement)?.abort();
  const listeners = new AbortController();
  followers.set(parentElement, listeners);
  const follow = (event) => {
    const link = event.target.closest?.("a.ecg-link");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    setTriggerValue("time_s", new URL(link.href).searchParams.get("t"));
  };
  document.addEventListener("click", follow, { signal: listeners.signal });
  return closeOnRemoval(parentElement.querySelector("span"), { close: () => listeners.abort() });
}
