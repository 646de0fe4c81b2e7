import assert from "node:assert/strict";
import { scenario } from "./harness.js";

const PROFILE = `# The lab's own remark
format = 2
name = "Two-antenna tag"
antennas = ["Main", "Aux"]
power_table = "tables/moc.csv"

[[exposure]]
name = "body"
kind = "body"
position = [{ name = "back", distance_mm = 5 }]
`;
const MARKUP = "<img src=x onerror=alert(1)>";
const POLISH = `Karta mocy;;;\nTryb;Kanał;Górna;Dolna\n802.11b;1-11;18,5;17\n802.11g;1-11;${MARKUP};15\n`;

const limitsOf = (plan, antenna) => [
  ...new Set(plan.measured.filter((it) => it.antenna === antenna && it.mode === "802.11b").map((it) => it.limit_dbm)),
];

scenario("a refused tune-up table is mapped by clicking, and then planned", {}, async ({ page, daemon, user }) => {
  await user.opens("Queue");
  await user.uploads("Tune-up table", "moc.csv", POLISH);
  await user.uploads("Device profile", "tag.toml", PROFILE);
  const table = page.getByRole("region", { name: "Tune-up table as read" });
  await table.getByText("no header stands above it").waitFor();
  assert.equal(await page.getByRole("region", { name: "Plan" }).count(), 0);

  const assigns = async (letter, role, meaning) => {
    await user.presses(new RegExp(`^Column ${letter}:`));
    await page
      .getByRole("group", { name: `What column ${letter} holds` })
      .getByRole("button", { name: role, exact: true })
      .click();
    await user.button(`Column ${letter}: ${meaning}`).waitFor();
  };
  await assigns("A", "Mode", "mode");
  await assigns("B", "Channel", "channel");
  for (const [letter, antenna] of [
    ["C", "Main"],
    ["D", "Aux"],
  ]) {
    await assigns(letter, "Tune-up limit", "limit");
    await table.getByLabel("For the antenna").selectOption(antenna);
    await user.button(`Column ${letter}: limit, ${antenna}`).waitFor();
  }
  await user.button("Cell C3: 18,5; 18.5 dBm: Main, 802.11b, ch 1-11").waitFor();

  await user.presses(/^Cell C4:.*Refused/);
  assert.equal(await page.locator("main img").count(), 0);
  await table.getByLabel("Read it as").fill("16");
  await user.presses("Correct the cell");
  await page.getByRole("region", { name: "Plan" }).getByRole("heading", { name: "Two-antenna tag" }).waitFor();
  await table.getByText("44 limits").waitFor();

  const saved = await user.downloads("Save the profile");
  const options = 'column = ["A=mode", "B=channel", "C=limit,antenna=Main", "D=limit,antenna=Aux"], set = ["C4=16"]';
  assert.equal(saved.name, "tag.toml");
  assert.equal(saved.bytes.toString(), PROFILE.replace('.csv"\n', `.csv"\npower_table_options = { ${options} }\n`));

  // The saved profile needs no further click.
  await user.presses("Clear");
  await user.uploads("Tune-up table", "moc.csv", POLISH);
  await user.uploads("Device profile", "tag.toml", saved.bytes);
  await user.presses("Dry run");
  await page.getByRole("list", { name: "History" }).getByText("Finished", { exact: true }).waitFor();
  const assessment = await daemon.api("runs/1/assessment");
  assert.deepEqual([limitsOf(assessment, "Main"), limitsOf(assessment, "Aux")], [[18.5], [17]]);
});

scenario("a doubt about a table is settled by its suggestion, and undone", {}, async ({ page, user }) => {
  await user.opens("Queue");
  await user.uploads("Tune-up table", "targets.csv", "Mode,Channel,Target (dBm)\n802.11b,6,15\n802.11g,6,14\n");
  await page.getByLabel("Upper tolerance").fill("1,5");
  await user.presses("Read it so");
  await user.presses("Cell C2: 15; 16.5 dBm: 802.11b, ch 6");
  await user.presses("Leave the row out");
  await user.sees("1 limit");
  await user.presses("Undo all corrections");
  await user.sees("without a tolerance");
});
