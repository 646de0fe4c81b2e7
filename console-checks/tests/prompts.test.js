import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scenario, smallDevice } from "./harness.js";

const SPECIMEN = readFileSync(join(import.meta.dirname, "../../tests/campaign/data/exports/dasy5-plot.txt"), "utf8");
const A_DASY = { flags: ["--rig", "sar_system=operator,operator=person"], expected: /422/, settings: { TZ: "UTC" } };
const DEVICE = `${smallDevice()}separation_mm = 3\n`;
const POWERS = "kind,antenna,mode,bandwidth_mhz,channel,power_dbm,duty_pct\npower,Main,802.11b,20,6,18,100\n";
const SIMULATION = { scenario: POWERS, external_checks: true, start: "2031-01-06T12:00:00Z" };

const plotAt = (position) =>
  SPECIMEN.replaceAll("5745", "2437").replace("5.2 S/m", "1.8 S/m").replace("35.5", "39.1").replace("Back", position);

const entries = async (daemon, kind) => (await daemon.api("entries")).entries.filter((it) => it.event.event === kind);

/** Waits for the prompt of the scan at `position`. */
async function scanPrompt(page, position) {
  const prompt = page.getByRole("form", { name: "Prompt" });
  await prompt.getByText(`body, ${position}`).waitFor();
  return prompt;
}

/** Drops a file as the desktop does, or pastes text. */
async function hand(prompt, event, text, name) {
  await prompt.evaluate(
    (form, given) => {
      const data = new DataTransfer();
      if (given.name) data.items.add(new File([given.text], given.name));
      else data.setData("text/plain", given.text);
      const options = { bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data };
      const made = given.event === "drop" ? new DragEvent("drop", options) : new ClipboardEvent("paste", options);
      form.querySelector("input").dispatchEvent(made);
    },
    { event, text, name },
  );
}

scenario("a typo is queried, and another is corrected", A_DASY, async ({ page, daemon, user }) => {
  await daemon.submit(DEVICE, { simulation: SIMULATION });
  const prompt = await scanPrompt(page, "back");
  assert.match(await prompt.innerText(), /Separation\s+3 mm/);
  assert.ok(!(await prompt.getByLabel("Peak x").isVisible()));
  await prompt.getByLabel("1-g SAR").fill("9,3");
  await prompt.getByLabel("Power drift").fill("0.02 dB");
  await user.presses("Send values");
  await prompt.getByRole("alert").getByText("reported as 9.300 W/kg").waitFor();
  assert.equal((await entries(daemon, "answered")).length, 0);

  await prompt.getByLabel("1-g SAR").fill("0.93");
  await user.button("These values are right").waitFor({ state: "detached" });
  await user.presses("Send values");
  const latest = page.getByRole("region", { name: "Latest values" });
  await latest.getByText("Reported SAR: 0.930 W/kg").waitFor();
  await latest.getByText(/^Now required/).waitFor();
  await prompt.getByText("802.11b channel 1").waitFor();

  await user.presses("Correct that…");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("1-g SAR").fill("3.9");
  await dialog.getByLabel("Your name").fill("Night shift");
  await dialog.getByLabel("Reason").fill("digits swapped");
  await user.presses("Correct");
  await dialog.getByLabel("These values are right").waitFor();
  await dialog.getByLabel("1-g SAR").fill("0.39");
  await user.signs("Correct", "digits swapped");
  await latest.getByText(/^No longer required.*channel 1/).waitFor();
  await scanPrompt(page, "front");
  assert.equal((await entries(daemon, "withdrawn")).length, 1);

  await user.opens("Campaign");
  await page.getByText(/^Typed values/).click();
  await user.presses(/^Correct SAR scan.*back/);
  await dialog.getByLabel("1-g SAR").fill("0.38");
  await user.signs("Correct", "misread");
  await user.button(/body, back: Measured, 0\.380/).waitFor();
  const corrections = (await entries(daemon, "corrected")).map(({ who, event }) => [who, event.reason]);
  assert.deepEqual(corrections, [
    ["Night shift", "digits swapped"],
    ["Night shift", "misread"],
  ]);
});

scenario("a plot's text is dropped on a prompt, and another is pasted", A_DASY, async ({ page, daemon, user }) => {
  await daemon.submit(DEVICE, { simulation: SIMULATION });
  const prompt = await scanPrompt(page, "back");
  await hand(prompt, "drop", SPECIMEN, "other.txt");
  await prompt.getByRole("alert").getByText("is for 5745 MHz, but this step is at 2437 MHz").waitFor();
  await hand(prompt, "drop", plotAt("Back"), "07.txt");
  await prompt.getByText("Reported SAR: 0.700 W/kg").waitFor();
  assert.equal(await prompt.getByLabel("1-g SAR").inputValue(), "0.7");
  await user.presses("Send values");

  await scanPrompt(page, "front");
  const { origin } = (await entries(daemon, "measured")).at(-1).event.provenance;
  const sha256 = createHash("sha256").update(plotAt("Back")).digest("hex");
  assert.deepEqual([origin.file, origin.sha256, origin.plot.probe], ["07.txt", sha256, "EX3DV4"]);

  await hand(prompt, "paste", plotAt("Front").replace("2031/1/6", "2031/1/5"));
  await prompt.getByRole("alert").getByText("is dated 2031/1/5").waitFor();
  await user.presses("These values are right");
  await user.sees("Nothing more is required");
});

scenario("results are entered, and the matrix says words", A_DASY, async ({ page, daemon, user }) => {
  const far = DEVICE.replace("}]\nseparation", '}, { name = "top", distance_mm = 90 }]\nseparation');
  await daemon.submit(far, { simulation: SIMULATION });
  await scanPrompt(page, "back");
  await user.presses("Pause");
  await user.seesCondition("Paused");
  await user.opens("Campaign");
  assert.equal(await user.button(/body, back: Required/).innerText(), "Required");
  assert.equal(await user.button(/body, top: Excluded/).innerText(), "Excluded");
  await user.presses(/body, top: Excluded/);
  await page
    .getByRole("region", { name: "Selected cell" })
    .getByText(/^Rule X1/)
    .waitFor();

  await page.getByText(/^Required next/).click();
  await user.presses(/^Enter SAR scan.*front/);
  await page.getByRole("dialog").getByLabel("1-g SAR").fill("0,2");
  await user.signs("Enter", "bench 2");
  await user.button(/body, front: Measured, 0\.200/).waitFor();

  await user.presses("Enter results…");
  const columns = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,sar_w_kg";
  const rows = [6, 1, 11].map((channel) => `sar,Main,802.11b,20,${channel},body,back,${channel === 6 ? 1.3 : 0.5}`);
  await user.uploads("Results file", "more.csv", [columns, ...rows].join("\n"));
  await user.signs("Enter", "bench 2");
  await user.button(/body, back: Near the SAR limit, 1\.300/).waitFor();
  assert.equal((await entries(daemon, "entered")).length, 4);
});
