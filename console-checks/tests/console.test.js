import assert from "node:assert/strict";
import { scenario, smallDevice } from "./harness.js";

/** So slow that no run ends during a test, however loaded the machine. */
const SLOWLY = ["--speed", "2"];
const BY_HAND = ["--rig", "operator=person,positioner=operator"];
const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true, colorScheme: "dark" };
const HOSTILE = `<img src=x onerror="document.title='taken'"><script>alert(1)</script>`;

const entries = async (daemon, kind) => (await daemon.api("entries")).entries.filter((it) => it.event.event === kind);
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);

scenario(
  "a run is uploaded, planned, queued and reported, and its name stays text",
  { expected: /422.*\/plan/ },
  async ({ page, user }) => {
    assert.doesNotMatch(page.url(), /code=/);
    const policy = (await page.reload()).headers()["content-security-policy"];
    assert.match(policy, /^default-src 'none'; script-src 'self'; style-src 'self';.*require-trusted-types-for/);
    await user.opens("Queue");
    await user.uploads("Device profile", "tag.toml", smallDevice().replace("max_dbm", "max_dmb"));
    await user.sees("tag.toml, line 4");

    await user.uploads("Device profile", "tag.toml", smallDevice(HOSTILE));
    const plan = page.getByRole("region", { name: "Plan" });
    await plan.getByRole("heading", { name: HOSTILE }).waitFor();
    const forecast = await plan.getByRole("group", { name: "Forecast" }).innerText();
    assert.match(forecast, /Best\s+\d+\.\d h.*Likely\s+\d+\.\d h.*Worst\s+\d+\.\d h/s);
    await user.presses("Queue the run");
    const history = page.getByRole("list", { name: "History" });
    await history.getByText("Finished", { exact: true }).waitFor();
    await history.getByText("Simulated", { exact: true }).waitFor();

    const report = await user.downloads("Report of run 1");
    assert.equal(report.name, "run-1-simulated-report.html");
    assert.match(report.bytes.toString(), /802\.11b/);
    assert.equal((await user.downloads("Word of run 1")).name, "run-1-simulated-report.docx");
    assert.equal((await user.downloads("Workbook of run 1")).bytes.toString("latin1", 0, 2), "PK");
    assert.match((await user.downloads("CSV of run 1")).bytes.toString(), /^sar,Main,/m);

    for (const view of ["Now", "Morning", "Queue", "Campaign"]) {
      await user.opens(view);
      await user.sees(HOSTILE);
      assert.equal(await page.locator("main img, main script").count(), 0);
    }

    await user.button(/body, back: Measured/).focus();
    await page.keyboard.press("ArrowRight");
    await page.keyboard.press("Enter");
    const cell = page.getByRole("region", { name: "Selected cell" });
    await cell.getByRole("heading", { name: /body, front/ }).waitFor();
    await cell.getByText(/^Rule \w\d: \w/).waitFor();
    await cell
      .getByRole("img", { name: /^Heat map of \d+ points.* W\/kg/ })
      .first()
      .waitFor();
    await cell.getByText("The reasoning, step by step").click();
    await cell.getByRole("listitem").first().waitFor();
  },
);

scenario("a dry run takes a tune-up table", { expected: /422.*\/plan/ }, async ({ page, daemon, user }) => {
  await user.opens("Queue");
  await user.uploads(
    "Device profile",
    "tag.toml",
    smallDevice().replace(/^power = .*/m, 'power_table = "tables/tune-up.csv"'),
  );
  await page.getByRole("alert").getByText("tune-up.csv").first().waitFor();
  await user.uploads("Tune-up table", "tune-up.csv", "antenna,band,mode,max_dbm\nMain,2.4,802.11b,17.5\n");
  await user.presses("Dry run");
  await page.getByRole("list", { name: "History" }).getByText("Finished", { exact: true }).waitFor();
  assert.equal((await daemon.api("runs/1/assessment")).measured[0].limit_dbm, 17.5);
});

scenario(
  "prompts are answered on a phone, and an update wipes no typing",
  { flags: BY_HAND, screen: PHONE },
  async ({ page, daemon, user }) => {
    await daemon.submit(smallDevice());
    const prompt = page.getByRole("form", { name: "Prompt" });
    const permittivity = prompt.getByLabel("Relative permittivity");
    await prompt.waitFor();
    while (!(await permittivity.isVisible())) {
      const answered = await prompt.elementHandle();
      await user.presses("Done");
      await answered.waitForElementState("hidden");
      await prompt.waitFor();
    }
    assert.ok((await entries(daemon, "answered")).length > 0);

    await permittivity.pressSequentially("39,");
    await daemon.api("runs/1/amendments", { action: "retry" });
    await user.sees("What was held is to be tried again");
    assert.ok(await hasFocus(permittivity));
    await page.keyboard.type("2");
    await prompt.getByLabel("Conductivity").fill("1.8");
    const temperature = prompt.getByLabel("Temperature");
    await temperature.fill("220");
    assert.match(await temperature.evaluate((input) => input.validationMessage), /from 0 to 60/);
    await temperature.fill("22");
    await user.presses("Send values");
    await user.sees(/^Answered prompt .*permittivity/);
    const { answer } = (await entries(daemon, "answered")).at(-1).event;
    assert.deepEqual(answer, { permittivity: 39.2, conductivity_s_m: 1.8, temperature_c: 22 });

    for (const [view, sign] of [
      ["Campaign", "In detail"],
      ["Morning", "Mountings"],
      ["Queue", "Submitted"],
      ["Manual", "Single scan"],
    ]) {
      await user.opens(view);
      await user.sees(sign);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width, view);
      await page.getByRole("contentinfo").scrollIntoViewIfNeeded();
      const { y, height } = await user.button("Emergency stop").boundingBox();
      assert.ok(y >= 0 && y + height < PHONE.viewport.height, view);
    }
  },
);

scenario(
  "a person sets the device, types its powers in one table, and confirms a stop",
  { flags: ["--rig", "dut=operator,meter=operator,operator=person"] },
  async ({ page, daemon, user }) => {
    await daemon.submit(smallDevice());
    const prompt = page.getByRole("form", { name: "Prompt" });
    for (const text of ["Switch the device's transmitter off", "Zero the power sensor"]) {
      await prompt.getByText(text).waitFor();
      await user.presses("Done");
    }
    const row = prompt.getByRole("row", { name: /^Row 1 / });
    assert.match(await row.innerText(), /802\.11b\s+1 Mb\/s\s+20 MHz\s+\d+\s+24\d\d MHz\s+Main\s+default\s+17 dBm/);
    await row.getByLabel("Burst power").fill("5.9");
    await row.getByLabel("Duty cycle").fill("99");
    await user.presses("Send values");
    await user.sees(/^Power reading.*duty 99\.0/);

    await user.presses("Emergency stop");
    const reminder = page.getByRole("region", { name: "Transmitter" });
    await reminder.getByRole("button", { name: "It is off" }).click();
    await reminder.waitFor({ state: "hidden" });
    assert.equal((await daemon.api("status")).live.rf, "off");
  },
);

scenario(
  "a run is paused and resumed by keyboard, stopped, released and aborted",
  { flags: SLOWLY },
  async ({ page, daemon, user }) => {
    await daemon.submit(smallDevice());
    await user.seesCondition("Running");
    await page.getByRole("group", { name: "Forecast" }).waitFor();
    await user.opens("Manual");
    await user.sees("The panel is disabled");
    assert.ok(await user.button("Read power").isDisabled());

    await user.opens("Now");
    await user.button("Pause").press("Enter");
    await user.seesCondition("Paused");
    await user.seesCondition("RF off");
    await user.button("Resume").click({ trial: true });
    assert.ok(await hasFocus(user.button("Resume")));
    await page.keyboard.press("Enter");
    await user.seesCondition("Running");

    // The stop button must work over an open dialog.
    await user.presses("Abort…");
    await user.presses("Emergency stop");
    await user.seesCondition("Latched");
    await user.seesCondition("RF off");
    assert.equal((await daemon.api("status")).state, "latched");
    await page.keyboard.press("Escape");
    await user.presses("Release…");
    await user.signs("Release");
    await user.seesCondition("Paused");
    assert.equal((await entries(daemon, "unlatched"))[0].who, "Night shift");

    await user.presses("Abort…");
    await user.signs("Abort", "wrong sample");
    await user.sees("Aborted by Night shift: wrong sample");
  },
);

scenario(
  "the page says when it is stale, and recovers",
  { flags: SLOWLY, expected: /net::ERR_/ },
  async ({ page, daemon, user }) => {
    await daemon.submit(smallDevice());
    await user.seesCondition("Running");
    const banner = page.getByRole("region", { name: "This page is stale" });

    // A daemon that hangs keeps its connections open.
    daemon.process.kill("SIGSTOP");
    await banner.waitFor();
    daemon.process.kill("SIGCONT");
    await banner.waitFor({ state: "detached" });

    await daemon.kill();
    await banner.waitFor();
    await user.seesCondition("RF may be on");
    await user.presses("Emergency stop");
    await user.sees("The stop was not confirmed");

    await daemon.start();
    await banner.waitFor({ state: "detached" });
    await user.seesCondition("Running");
    await user.presses("Pause");
    await user.seesCondition("Paused");
  },
);

scenario(
  "in the morning a reading is retried and accepted, and a result is voided",
  {},
  async ({ page, daemon, user }) => {
    const low = "kind,antenna,mode,bandwidth_mhz,channel,power_dbm,duty_pct\npower,Main,802.11b,20,6,14.5,99\n";
    await daemon.submit(smallDevice(), { simulation: { scenario: low } });
    await user.sees("1 run needs you");
    await user.opens("Morning");
    await user.sees("1 reading out of range");
    await user.presses("Retry…");
    await user.signs("Retry");
    const story = page.getByRole("region", { name: "What happened in run 1" });
    await story.getByText("The run is running").nth(1).waitFor();
    await story.getByRole("listitem").first().getByText("The run is blocked").waitFor();

    // The retry has replaced the reading, so the button must be for the new one.
    await page.reload();
    await user.presses(/^Accept Main/);
    await user.signs("Accept", "the sample is known to run low");
    await story.getByText("Finished", { exact: true }).waitFor();
    const [accepted] = await entries(daemon, "accepted");
    assert.deepEqual([accepted.who, accepted.event.reason], ["Night shift", "the sample is known to run low"]);

    await user.opens("Campaign");
    await user.presses(/body, front: (Measured|Over)/);
    await user.presses(/^Void SAR scan/);
    await user.signs("Void", "the holder slipped");
    await user.button(/body, front: Required/).waitFor();
    await page.getByText(/^Required next/).click();
    await user.presses(/^Skip /);
    await user.signs("Skip", "no holder today");
    await user.button(/body, front: Held/).waitFor();
  },
);

scenario("the queue is timed, reordered, cancelled and started", { flags: SLOWLY }, async ({ page, daemon, user }) => {
  await user.opens("Queue");
  await user.uploads("Device profile", "tag.toml", smallDevice());
  await page.getByLabel("Not before").fill("2080-01-02T18:30");
  await user.presses("Queue the run");
  await user.sees(/^Not before .*18:30/);
  assert.equal((await daemon.api("runs/1")).run.start_at, "2080-01-02T18:30:00Z");
  await daemon.submit(smallDevice("Second"), { start_at: "2080-01-03T00:00:00Z" });

  await user.presses("Move run 2 up");
  await page.getByRole("list", { name: "Queue" }).getByRole("listitem").first().getByText("Second").waitFor();
  assert.ok(await hasFocus(user.button("Move run 2 up")));
  await user.presses("Cancel run 2");
  await user.signs("Cancel the run");
  await page.getByRole("list", { name: "History" }).getByText("Cancelled", { exact: true }).waitFor();
  await user.presses("Start now: run 1");
  await user.seesCondition("Running");
});

scenario(
  "with the token, the manual panel reads, jogs and scans",
  { flags: ["--speed", "10"], signedIn: false },
  async ({ page, daemon, user }) => {
    await user.presses("Sign in…");
    await page.getByLabel("Token", { exact: true }).fill("not-the-token");
    await page.getByLabel("Your name").fill("Night shift");
    await user.presses("Sign in");
    await user.sees("This is not a valid token.");
    await page.getByLabel("Token", { exact: true }).fill(daemon.token);
    await user.signs("Sign in");

    await user.opens("Manual");
    await user.presses("Read power");
    await user.sees(/\d dBm at port 1/);
    await page.getByLabel("Mode").selectOption("802.11ax");
    await page.getByLabel("Wi-Fi band").selectOption("6 GHz");
    await page.getByLabel("Channel").fill("37");
    await user.presses("Read power");
    await page
      .getByRole("log")
      .getByText(/\d dBm at port 1/)
      .nth(1)
      .waitFor();
    await page.getByLabel("Mode").selectOption("LE");
    await page.getByLabel("Channel").fill("19");
    await user.presses("Read power");
    await page
      .getByRole("log")
      .getByText(/\d dBm at port 1/)
      .nth(2)
      .waitFor();
    const sent = (await entries(daemon, "manual")).slice(-2).map((entry) => entry.event.command.transmit);
    assert.deepEqual(
      sent.map(({ mode, band }) => [mode, band]),
      [
        ["802.11ax", "6"],
        ["LE", undefined],
      ],
    );
    await page.getByLabel("Mode").selectOption("802.11b");
    await page.getByLabel("Wi-Fi band").selectOption("2.4 or 5 GHz");
    await page.getByLabel("Channel").fill("6");
    await user.presses("Home");
    await user.sees("The tip is at");
    await user.presses("Jog x plus");
    await user.sees("x +, ");
    const [home, jogged] = (await entries(daemon, "manual")).slice(-2).map((entry) => entry.event.outcome.at_mm);
    assert.ok(Math.abs(jogged[0] - home[0] - 1) < 0.1, `from ${home} to ${jogged}`);

    await user.presses("Area and zoom scan");
    await page
      .getByRole("img", { name: /^Heat map/ })
      .first()
      .waitFor();
    await user.sees(/Probe at x .* mm: .* W\/kg/);
    await user.seesCondition("RF on");
    await user.presses("Cancel");
    await user.seesCondition("RF off");
  },
);

scenario(
  "a person's own token signs their name",
  { flags: SLOWLY, signedIn: false },
  async ({ page, daemon, user }) => {
    await user.presses("Sign in…");
    await page.getByLabel("Token", { exact: true }).fill(daemon.issueToken("Day shift"));
    await page.getByRole("dialog").getByRole("button", { name: "Sign in", exact: true }).click();
    await page.getByRole("contentinfo").getByText("Signed in as Day shift").waitFor();
    await user.presses("Emergency stop");
    await user.sees("Latched by Day shift");
    await user.presses("Release…");
    await page.getByRole("dialog").getByRole("button", { name: "Release", exact: true }).click();
    await user.seesCondition("Idle");
    const [released] = await entries(daemon, "unlatched");
    assert.deepEqual([released.who, released.signed_in], ["Day shift", true]);
  },
);

scenario(
  "a notification that has not arrived is shown",
  { settings: { SARPILOT_NOTIFY__COMMAND: "false" } },
  async ({ page, user }) => {
    await user.presses("Emergency stop");
    await page.getByRole("region", { name: "1 notification has not arrived" }).getByText("command failed").waitFor();
  },
);
