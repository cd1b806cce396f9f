// The plan on show for a table job: the job's own, another that a question gave, or one that the user has changed.
//
// A plan has its `solution`, the names of its `bins`, their `types` in a stock, and `told`, the service's explanation.
// Another has a `label`, and may have the `base` that it is compared with, and the lines that the user `moved`.

import * as api from "../api.js";
import { adviceOf, figuresOf, verdictOf } from "../answer/told.js";
import { action, redraw } from "../controls.js";
import { byId, element, fill, heading, hint, message } from "../dom.js";
import { counted } from "../nouns.js";
import { changeList, changesSection, respondingRules, withEarlier } from "./changes.js";
import { drawBins, drawChosen } from "./drawing.js";
import { openLine } from "./line.js";
import { linesSection } from "./lines.js";
import { ask } from "./questions.js";
import { rulesSection } from "./rules.js";
import { keepViews, keptViews } from "./kept.js";
import { amountText, binLabel, pinOf, placing, withoutEmptyStock } from "./subject.js";

/** An alternative differs in about this share of the lines that are taken, so that it is more than a swap. */
const DIFFERENCE = 0.1;
const MOST_DIFFERENT = 10;

export class PlanView {
  /** `form` has `cure(cure, told)`, `pin(pairs)`, `redo(pairs, start)`, `unpin(name)`, `before` and `onError`. */
  constructor(job, subject, told, form) {
    const { values, standing } = job.result;
    Object.assign(this, { job, subject, form, others: [], isOpen: true });
    this.own = { ...placing(values, standing.summary), told, called: "the plan found" };
    this.kept = keptViews(job.id);
    this.show(this.own);
  }

  /** Bring back the other plans that were here before a reload. */
  async restore() {
    const { others = [], shown } = this.kept ?? {};
    const plans = await Promise.all([...others, ...(shown ? [shown] : [])].map((plan) => this.planOf(plan))).catch(
      () => [],
    );
    if (!plans.length || this.shown !== this.own) return;
    this.others = plans.slice(0, others.length);
    this.show(shown ? (this.others.find(({ label }) => label === shown.label) ?? plans.at(-1)) : this.own);
  }

  close() {
    this.isOpen = false;
    byId("line").close();
  }

  /** Another plan of the same job, with the service's word on how it meets the rules. */
  async planOf(given) {
    const plan = withoutEmptyStock(given);
    const told = await api.explanation(this.job.id, plan);
    // The service numbers the bins of a stock without gaps.
    const isRenamed = plan.types && told.bins.length === plan.bins.length;
    return { ...plan, told, ...(isRenamed && { bins: told.bins.map(({ name }) => name), formerBins: plan.bins }) };
  }

  /** Run `work`, and show its fault if it has one. */
  guarded(work) {
    return (...given) => Promise.resolve(work(...given)).catch((error) => this.isOpen && this.form.onError(error));
  }

  show(plan) {
    if (!this.isOpen) return;
    const { subject, own, form } = this;
    const { say } = subject.words;
    const { told } = plan;
    const base = plan === own ? null : (plan.base ?? own);
    this.shown = plan;
    keepViews(this.job.id, this.others, plan !== own && plan.share === undefined && plan);
    fill("outcome", verdictOf(plan.label ? { ...told, label: plan.label } : told, say));
    fill(
      "advice",
      adviceOf(
        told,
        this.guarded((cure) => form.cure(cure, told)),
        say,
      ),
    );
    fill("figures", figuresOf(base ? withEarlier(told.figures, base.told.figures) : told.figures, say));
    this.drawViews();
    redraw("changes", base && changesSection(subject, plan, base, this.editActions(plan)));
    fill("rows", rulesSection(told, say));
    fill(
      "prices",
      told.prices.length > 0 && [
        heading("What more room is worth", "estimates"),
        element(
          "ul",
          { class: "prices" },
          told.prices.map((text) => element("li", {}, say(text))),
        ),
      ],
    );
    byId("plan-actions").hidden = !plan.solution;
    // Fractions can differ by as little as they like, and equal pieces in equal bins cannot be told apart.
    const { whole, copies } = subject.problem;
    byId("another").hidden = !own.told.usable || whole === false || Boolean(copies && own.types);
    if (plan.solution) this.drawLines(plan);
  }

  drawLines(plan) {
    const { subject } = this;
    const { content, showBin } = linesSection(subject, plan, (line) => openLine(subject, plan, line, this.acts(plan)));
    fill("solution", content);
    if (subject.isPlace) drawBins(subject, plan, showBin);
    else drawChosen(subject, plan);
  }

  /** Turn to a plan, and bring its verdict into view. */
  turnTo(plan) {
    if (!this.isOpen) return;
    this.show(plan);
    byId("answer-title").focus({ preventScroll: true });
    byId("answer").scrollIntoView();
  }

  drawViews() {
    const { own, others, shown, form } = this;
    const tab = (plan) => {
      const node = action(plan.label ?? "Plan found", () => this.show(plan), "chip");
      node.setAttribute("aria-pressed", plan === shown);
      return node;
    };
    const plans = [...new Set([own, ...others, shown])];
    const compares = form.before && own.told.usable && shown === own;
    redraw(
      "views",
      (plans.length > 1 || compares) &&
        element(
          "div",
          { class: "chips" },
          plans.length > 1 && plans.map(tab),
          compares &&
            action(
              "Compare with the plan before",
              this.guarded(() => this.compare()),
              "link",
            ),
        ),
    );
  }

  editActions(plan) {
    if (!plan.moved) return [];
    const pins = plan.moved.map((line) => pinOf(this.subject, plan, line));
    return [
      action("Undo", () => this.turnTo(plan.earlier ?? this.own)),
      !plan.types &&
        action(
          "Keep this, and redo the rest",
          this.guarded(() => this.form.redo(pins, plan.solution)),
        ),
    ];
  }

  acts(plan) {
    const { subject, own, form, job } = this;
    const repaint = (work) =>
      this.guarded(async (line) => {
        await work(line);
        byId("solution").querySelector(".grid")?.dispatchEvent(new Event("refresh"));
      });
    const why = async (line, bin) => {
      const answer = await ask(job.id, "why", { line: subject.name(line), ...(bin !== undefined && { bin }) });
      const { solution, summary } = answer.plan ?? {};
      const other = solution && (await this.planOf({ ...placing(solution, summary), label: "What if", moved: [line] }));
      return { text: answer.text, plan: other };
    };
    const move = async (line, entry) => {
      const moved = [...new Set([...(plan.moved ?? []), line])];
      const more = { label: "Your changes", moved, earlier: plan, base: plan.moved ? plan.base : plan };
      this.turnTo(
        await this.planOf({ solution: plan.solution.with(line, entry), bins: plan.bins, types: plan.types, ...more }),
      );
    };
    return {
      why: plan === own && own.told.usable ? why : null,
      show: (other) => this.turnTo(other),
      move: this.guarded(move),
      pin: repaint((line) => form.pin([pinOf(subject, plan, line)])),
      unpin: repaint((line) => form.unpin(subject.name(line))),
    };
  }

  async another() {
    const { own, others, subject } = this;
    const taken = own.solution.filter((entry) => subject.isPlace || entry !== 0).length;
    const differ = Math.min(MOST_DIFFERENT, Math.max(1, Math.round(DIFFERENCE * taken)));
    const { plans, text } = await ask(this.job.id, "alternatives", { count: others.length + 1, differ });
    const isNew = ({ solution }) =>
      [own, ...others].every((each) => JSON.stringify(each.solution) !== JSON.stringify(solution));
    const found = plans.find(isNew);
    if (!this.isOpen) return;
    if (!found) return fill("changes", message("plain", "There is no further plan. ", subject.words.say(text)));
    const number = others.length + 1;
    others.push(
      await this.planOf({
        ...placing(found.solution, found.summary),
        label: `Alternative ${number}`,
        called: `alternative ${number}`,
      }),
    );
    this.show(others.at(-1));
  }

  async compare() {
    const { say } = this.subject.words;
    const [answer, earlier] = await Promise.all([
      ask(this.form.before, "compare", { other: this.job.id }),
      api.explanation(this.form.before),
    ]);
    if (!this.isOpen || this.shown !== this.own) return;
    const part = (entry) =>
      entry === null
        ? "not in the table"
        : this.subject.isPlace
          ? [entry]
              .flat()
              .map((name) => binLabel(String(name), this.subject))
              .join(", ") || "left out"
          : amountText(entry);
    fill("figures", figuresOf(withEarlier(this.own.told.figures, earlier.figures), say));
    fill(
      "changes",
      heading("Against the plan before", `${counted(answer.changes.length, this.subject.words.line)} changed`),
      Object.keys(answer.renamed).length > 0 &&
        hint(say("Equal bins were matched up first, and have their earlier names here.")),
      changeList(answer.changes.map(({ line, before, after }) => [line, part(before), part(after)])),
      respondingRules(this.own.told, earlier, say),
    );
  }

  /** A point of the trade-off curve, or null for the job's own answer. */
  async showPoint(point, label) {
    const mine = (this.point = point);
    if (!point) return this.show(this.own);
    const exact = point.share > 0 && this.job.result.tradeoff.find(({ share }) => share === 0)?.solution;
    // A point has no summary, so the bins of a stock go by their numbers.
    const { bins, types } = this.own;
    const numbered = (solution) =>
      Array.from({ length: 1 + solution.flat().reduce((a, b) => Math.max(a, b), 0) }, (_, bin) => String(bin + 1));
    const like = (solution) => ({ solution, bins: types ? numbered(solution) : bins });
    const base = exact ? await this.planOf({ ...like(exact), called: "the plan that bends nothing" }) : undefined;
    const plan = await this.planOf({ ...like(point.solution), label, share: point.share, base });
    if (mine === this.point) this.show(plan);
  }
}
