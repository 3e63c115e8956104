const RESEND_MS = 2000;
const MAX_RESEND_MS = 30000;

/**
 * Starts a timer that repeats a sender's unacknowledged commands. Each message makes Streamlit begin the page
 * anew, so the waits grow: at a fixed one, work that takes longer would never be finished.
 */
function keepResending(sender) {
  let [waitMs, newest] = [RESEND_MS, 0];
  return setInterval(() => {
    if (sender.count !== newest) [waitMs, newest] = [RESEND_MS, sender.count];
    if (!sender.pending.length || Date.now() - sender.sentAt <= waitMs) return;
    waitMs = Math.min(2 * waitMs, MAX_RESEND_MS);
    sender.send();
  }, 500);
}
