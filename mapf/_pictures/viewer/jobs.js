// The list of a shift's jobs, as they stand at the time that is shown.
const ROWS = 200; // of each section: more are slow to list
const LISTING = 250; // milliseconds between lists, while it plays
const listed = { time: null, at: 0 };

function listJobs(sections, row = ({ words, action }) => make("button", { textContent: words, onclick: action })) {
  const parts = Object.entries(sections).flatMap(([title, { count, rows }]) => [
    make("h2", { textContent: `${title}: ${count}` }),
    ...rows.map(row),
    ...(count > rows.length ? [`and ${count - rows.length} more`] : []),
  ]);
  $("jobs").replaceChildren(...parts);
}

function listJobsAt(time) {
  if (listed.time === time || (state.playing && performance.now() < listed.at + LISTING)) return;
  Object.assign(listed, { time, at: performance.now() });
  const holders = new Map(colours.map((_, agent) => [taskOf(agent).job, agent]));
  const ending = (job) => (job.done.length === job.stops.length ? job.done.at(-1) : Infinity);
  const open = scene.jobs.filter((job) => job.release <= time && ending(job) > time);
  const ended = scene.jobs.filter((job) => ending(job) <= time).sort((a, b) => ending(b) - ending(a));
  const section = (jobs, describe) => {
    const row = (job) => {
      const stops = job.stops.map(([places]) => places.map(label).join(" or ")).join(" \u2192 ");
      return { words: `${job.name}: ${stops}; ${describe(job)}`, action: () => showJob(job, holders.get(job)) };
    };
    return { count: jobs.length, rows: jobs.slice(0, ROWS).map(row) };
  };
  const waiting = (job) => `since ${job.release}${job.reason && `; in the end blocked: ${job.reason}`}`;
  listJobs({
    "Under way": section(open.filter((job) => holders.has(job)), (job) => agentName(holders.get(job))),
    Waiting: section(open.filter((job) => !holders.has(job)), waiting),
    Ended: section(ended, (job) => `at ${ending(job)}${seconds(ending(job))}, by ${agentName(job.robot)}`),
  });
}

// Its robot; and if it has none now, a time at which it has.
function showJob(job, holder) {
  if (holder === undefined && job.done.length) goTo(job.done[0] - 1);
  if ((holder ?? job.robot) !== null) select(holder ?? job.robot);
}
