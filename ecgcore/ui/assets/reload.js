// What a component keeps across a reload of its browser tab. A browser may forbid storage; then nothing is kept.

function keepForReload(name, value) {
  try {
    sessionStorage.setItem(`ecgcore-${name}`, JSON.stringify(value));
  } catch {}
}

/** What was kept, for the first to ask after a reload. Later, and after a link, the server knows best. */
function keptFromReload(name) {
  const asked = (window.ecgcoreRestored ??= new Set());
  if (asked.has(name) || performance.getEntriesByType("navigation")[0]?.type !== "reload") return null;
  asked.add(name);
  try {
    return JSON.parse(sessionStorage.getItem(`ecgcore-${name}`));
  } catch {
    return null;
  }
}
