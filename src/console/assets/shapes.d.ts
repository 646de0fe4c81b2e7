// What the console reads of the API's JSON. For the type checker only: this file is not served.

interface Run {
  id: number;
  name: string;
  submitted_at: string;
  simulated: boolean;
  start_at: string | null;
  state: "queued" | "running" | "paused" | "blocked" | "interrupted" | "finished" | "aborted" | "cancelled";
  reason: string;
  verdict: "pass" | "fail" | "incomplete" | "needs-review" | null;
}

interface PromptField {
  name: string;
  label: string;
  min: number;
  max: number;
  required: boolean;
}
interface SignalSetting {
  mode: string;
  rate: string;
  bandwidth_mhz: number;
  channel: number;
  is_6_ghz?: boolean;
  ru_tones?: number;
  frequency_mhz: number;
  antennas: { antenna: string; power_dbm: number }[];
  state: string;
}
interface PendingPrompt {
  id: number;
  prompt: { text: string; request: { signal?: SignalSetting; signals?: SignalSetting[] }; fields: PromptField[] };
  form: {
    title: string;
    details: { label: string; value: string }[];
    notes: string[];
    asked: string[];
    takes: "plot" | "sweep" | null;
    subject: { kind: string };
  };
  queries: string[];
}
interface SentFile {
  name: string;
  base64: string;
}
interface Outcome {
  values: Record<string, number>;
  queries: string[];
  echo: string[];
}
interface TypedResult {
  entry: number;
  what: string;
  fields: PromptField[];
  values: Record<string, number>;
  reference: string | null;
  takes: "plot" | "sweep" | null;
}

/** x, y and depth in mm, then SAR in W/kg. */
type Point = [number, number, number, number];
interface Scan {
  kind: string;
  planned_points: number;
  points: Point[];
}
interface Pass {
  kind: string;
  points: { at_mm: [number, number, number]; sar_w_kg: number }[];
  rejected?: string;
}

interface Estimate {
  scans: number;
  placements: number;
  bench_hours: number;
  working_days: number | null;
  finish: string;
}
interface Forecast {
  best: Estimate;
  likely: Estimate;
  worst: Estimate;
  assumes: string[];
}

interface Live {
  step: string | null;
  waiting: string | null;
  prompt: PendingPrompt | null;
  rf: "off" | "on" | "unknown";
  switch_off_by_hand: boolean;
  steps_done: number;
  seconds_spent: number;
  seconds_left: number | null;
  forecast?: Forecast | null;
  scan: Scan | null;
  health: Record<string, string | null>;
}

interface Status {
  version: string;
  state: "starting" | "idle" | "running" | "paused" | "manual" | "latched" | "halted";
  bench: { name: string; simulated: boolean };
  run: Run | null;
  last_run: Run | null;
  live: Live;
  latch: { who: string; signed_in: boolean; reason: string; at: string } | null;
  highest: Highest | null;
  manual: { allowed: boolean; why_not: string | null };
  queue: Run[];
  blocked: Run[];
  dry_run: { run: Run; live: Live } | null;
  trouble: string | null;
  last_entry: number;
  undelivered: Undelivered[];
  warnings: string[];
}
interface Undelivered {
  notification: { text: string };
  receiver: "webhook" | "command";
  queued_at: string;
  problem: string | null;
}
interface Session {
  authorized: boolean;
  name: string | null;
}

interface Bench {
  roles: string[];
  ports: number[];
  phantoms: string[];
  workspace: { min_mm: number[]; max_mm: number[] } | null;
  meter_due: string;
  probe_due: string;
  limits: { body_mib: number };
}

interface Signal {
  mode: string;
  bandwidth_mhz: number;
  channel: number;
  rate: string | null;
  ru_tones: number | null;
  at_6_ghz?: boolean;
}
interface Task extends Signal {
  kind: string;
  antenna: string;
  state: string;
  exposure?: string;
  position?: string;
  with?: (Signal & { antenna: string })[];
  radios?: string[];
  variant: string | null;
}
interface Step extends Task {
  band: string;
  rule: string;
  held?: string;
  grams?: number;
  separation_mm?: number;
  description: string;
  reason: string;
}
interface Measured extends Task {
  entry: number;
  band: string;
  rule: string;
  reason: string;
  limit_dbm: number;
  power_dbm?: number;
  duty_pct?: number;
  sar_w_kg?: number;
  reported_w_kg?: number;
  apd_w_m2?: number;
  reported_apd_w_m2?: number;
  pd_w_m2?: number;
  reported_w_m2?: number;
  separation_mm?: number;
  grams?: number;
  scale?: { power_dbm: number; duty_pct: number; power_factor: number; duty_factor: number };
  out_of_range?: string;
  doubt?: string;
  accepted_by?: string;
  accepted_reason?: string;
}
interface Highest {
  band: string;
  exposure: string;
  simultaneous: boolean;
  grams: number;
  reported_w_kg: number;
  limit_w_kg: number;
  margin_w_kg: number;
  margin_db: number | null;
  unscaled: boolean;
  task: Task;
}
interface HighestDensity {
  reported_w_m2: number;
  limit_w_m2: number;
  task: Task;
}

interface Cell {
  status: string;
  rule?: string;
  reported_w_kg?: number;
  note: string;
}
interface MatrixColumn {
  exposure: string;
  position: string;
  limit_w_kg: number;
}
interface MatrixRow {
  antenna: string;
  band: string;
  dsss: boolean;
  label: string;
  cells: Cell[];
}
interface Matrix {
  columns: MatrixColumn[];
  rows: MatrixRow[];
}

interface Assessment {
  device: string;
  rule_set: string;
  complete: boolean;
  verdict: NonNullable<Run["verdict"]>;
  required: Step[];
  measured: Measured[];
  waived: { what: string; rule: string; reason: string }[];
  notices: { code: string; message: string; beside_verdict?: boolean }[];
  review: string[];
  not_tested: string[];
  highest: Highest[];
  highest_density: HighestDensity[];
  scans: {
    made: number;
    area: number;
    repeats: number;
    simultaneous: number;
    power_density: number;
    without_reduction: number;
  };
  matrix: Matrix;
  simultaneous: { what: string; exposure: string; position: string; rule: string; reason: string }[];
  forecast: Forecast | null;
}
interface Plan extends Assessment {
  obstacle: string | null;
}
interface Explanation {
  chains: { links: { kind: string; rule: string | null; text: string }[] }[];
}

interface Entry {
  id: number;
  run: number | null;
  at: string;
  who: string;
  signed_in: boolean;
  words: string;
  tally: { placements: number; retries: number; seconds: number } | null;
  event: {
    event: string;
    instrument?: string;
    entry?: number;
    echo?: string[];
    measurement?: { sar_w_kg?: number };
    check?: { problem: string | null };
  };
}

interface Source {
  name: string;
  text: string;
  attachments: Record<string, string>;
}
interface Problem {
  code: string;
  message: string;
  file?: string;
  line?: number | null;
  cause?: string;
  hint?: string | null;
}
interface ManualReply {
  text: string;
  ok: boolean;
  /** Those of the check of all instruments. */
  values?: {
    instruments?: {
      role: string;
      identity: { maker: string; model: string; serial: string } | null;
      problem: string | null;
    }[];
    calibrations?: { what: string; due: string; problem: string | null }[];
  };
}

/** A description of an element, which `patch` makes real. */
interface Markup {
  tag: string;
  props: Props;
  children: (Markup | string)[];
}
type Props = Record<string, string | number | boolean | null | undefined | ((event: never) => unknown)>;
type Content = Markup | string | false | null | undefined | Content[];

/** `power_table_options` of a profile. */
interface TableOptions {
  column?: string[];
  set?: string[];
  skip_row?: string[];
  tolerance_db?: number;
}
interface ShownColumn {
  letter: string;
  name: string;
  header: string;
  role: string | null;
  meaning: string;
  assignment: string | null;
}
interface ShownCell {
  text: string;
  limits: string[];
  notes: string[];
  refusals: string[];
}
interface ShownRow {
  number: number;
  is_header: boolean;
  is_skipped: boolean;
  columns: ShownColumn[];
  cells: ShownCell[];
}
interface ShownSheet {
  name: string | null;
  columns: ShownColumn[];
  rows: ShownRow[];
  is_cut: boolean;
}
interface TuneUpReading {
  sheets: ShownSheet[];
  limits: number;
  refusal: string | null;
  ways: { when: string; outcome: string; needs_tolerance: boolean; options: TableOptions }[];
  remarks: string[];
  options: TableOptions;
  profile: string | null;
  antennas: string[];
  states: string[];
}
