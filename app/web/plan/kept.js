// The other plans of the job on show, kept in the tab so that a reload does not lose them.

const NAME = "nearfit-plans";

const bare = ({ solution, bins, types, label, called, moved }) => ({ solution, bins, types, label, called, moved });

export function keepViews(id, others, shown) {
  try {
    sessionStorage.setItem(NAME, JSON.stringify({ id, others: others.map(bare), shown: shown && bare(shown) }));
  } catch {
    // The browser blocks storage, or the plans are too large for it.
  }
}

export function keptViews(id) {
  try {
    const kept = JSON.parse(sessionStorage.getItem(NAME));
    return kept?.id === id ? kept : null;
  } catch {
    return null;
  }
}
