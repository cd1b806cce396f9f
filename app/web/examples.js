// The examples in the menu. Their files are copies of the repository's examples/, which a test keeps equal.

import { example } from "./api.js";

export const EXAMPLES = [
  {
    name: "select.json",
    label: "Choose projects from a table (select)",
    about: "Fund the best projects, within a budget and some rules.",
  },
  {
    name: "place.json",
    label: "Place processes on hosts (place)",
    about: "Relieve two full hosts in few moves, with replicas apart.",
  },
  {
    name: "knapsack.json",
    label: "Load a relief truck (knapsack)",
    about: "Pick the most valuable supplies that fit a truck's weight and volume.",
  },
  {
    name: "ip.json",
    label: "Plan a workshop's week (ip)",
    about: "Build the most profitable furniture from the hours and the oak at hand.",
  },
  {
    name: "assignment.json",
    label: "Share orders among plants (assignment)",
    about: "Give each order one plant, at the least cost, within each plant's capacity.",
  },
  {
    name: "makespan.json",
    label: "Schedule a print shop (makespan)",
    about: "Give each job one press, so that the last press finishes early.",
  },
  {
    name: "choice.json",
    label: "Size six services (choice)",
    about: "Pick one size for each service, within a cluster's cores and memory.",
  },
  {
    name: "nfold.json",
    label: "Supply three bakeries (nfold)",
    about: "Each bakery has a limit of its own, and all share the flour and the butter.",
  },
  { name: "workshop.lp", label: "The workshop, as an LP file", about: "MPS files work too, gzipped or not." },
  {
    name: "knapsack.csv",
    label: "The truck, as a CSV file",
    about: "One item a line. Its headings make it a knapsack.",
    options: { capacities: "weight=2250, volume=2.8", scale: "row" },
  },
  {
    name: "hard.json",
    label: "A hard knapsack, to watch",
    about: "250 random items and 10 capacities. Lower epsilon towards 0, and see how much longer it takes.",
    make: hardKnapsack,
  },
];

export const contentOf = async ({ name, make }) => (make ? new Blob([make()]) : example(name));

/** Profits that follow the weights make exact solving hard. The numbers are the same every time. */
function hardKnapsack() {
  let state = 1;
  const draw = (most) => 1 + ((state = (state * 48271) % 2147483647) % most);
  const sum = (values) => values.reduce((a, b) => a + b);
  const weights = Array.from({ length: 10 }, () => Array.from({ length: 250 }, () => draw(1000)));
  const profits = weights[0].map((_, item) => Math.floor(sum(weights.map((row) => row[item])) / 10) + draw(500));
  const list = (values) => `[${values.join(", ")}]`;
  return `{
  "epsilon": 0.15,
  "time_limit": 20,
  "problem": {
    "kind": "knapsack",
    "capacities": ${list(weights.map((row) => Math.floor(sum(row) / 4)))},
    "profits": ${list(profits)},
    "weights": [
      ${weights.map(list).join(",\n      ")}
    ]
  }
}
`;
}
