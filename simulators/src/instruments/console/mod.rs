//! The device's console: a small shell, with one chipset's test tools in it.

mod ate;
mod espressif;
mod line_editor;
mod mt76;
mod myftm;
mod nxp;
mod radio;
mod realtek;
mod shell;
mod wl;

use std::time::Duration;

use line_editor::LineEditor;
use radio::{Output, Radio, Tool, fail};

use super::bluetooth::Controller;
use crate::faults::Kind;
use crate::wire::{Arrival, Instrument, Turn, Wait};
use crate::world::World;
use crate::{Chipset, Role};

const SHELL_PROMPT: &str = "\x1b[1;32mroot@dut\x1b[0m:\x1b[1;34m~\x1b[0m# ";
const FIRMWARE_PROMPT: &str = "\x1b[0;32mphy> \x1b[0m";
/// As a kernel that was built without timestamps prints them.
const BARE_KERNEL_LINES: &str = "ieee80211 phy0: regulatory db lookup failed, using defaults\n\
                                 sdhci: Invalid tuning block, error -5\n";
const INTERRUPT: u8 = 0x03;
const PER_LINE: Duration = Duration::from_millis(150);

pub(super) struct Console {
    chipset: Chipset,
    tools: Vec<Box<dyn Tool>>,
    bluetooth: Controller,
    /// The power state: an index into the device's.
    state: usize,
    status: u8,
    after_cr: bool,
    editor: Option<LineEditor>,
}

impl Console {
    pub fn new(chipset: Chipset) -> Self {
        let tools: Vec<Box<dyn Tool>> = match chipset {
            Chipset::Broadcom => vec![Box::<wl::Wl>::default()],
            Chipset::Qualcomm => vec![Box::<myftm::Myftm>::default()],
            Chipset::Mediatek => vec![Box::new(mt76::Mt76::mt7615()), Box::<ate::Ate>::default()],
            Chipset::MediatekDualBand => vec![Box::new(mt76::Mt76::mt7915())],
            Chipset::MediatekTriBand => vec![Box::new(mt76::Mt76::tri_band())],
            Chipset::Realtek => vec![Box::new(realtek::Realtek::new(2))],
            Chipset::RealtekQuarterDb => vec![Box::new(realtek::Realtek::new(4))],
            Chipset::Espressif | Chipset::EspressifLineEditing => {
                vec![Box::<espressif::Espressif>::default()]
            }
            Chipset::Nxp => vec![Box::<nxp::Nxp>::default()],
        };
        Self {
            chipset,
            tools,
            bluetooth: Controller::default(),
            state: 0,
            status: 0,
            after_cr: false,
            editor: (chipset == Chipset::EspressifLineEditing).then(LineEditor::default),
        }
    }

    /// Espressif's firmware has commands of its own, and no shell.
    fn has_shell(&self) -> bool {
        !matches!(
            self.chipset,
            Chipset::Espressif | Chipset::EspressifLineEditing
        )
    }

    fn prompt(&self) -> &'static str {
        if self.has_shell() {
            SHELL_PROMPT
        } else {
            FIRMWARE_PROMPT
        }
    }

    fn run(&mut self, command: &shell::Command, radio: &mut Radio) -> Output {
        let words: Vec<&str> = command.words.iter().map(String::as_str).collect();
        let tools = self.tools.iter_mut();
        let known = match (words.as_slice(), command.output_file.as_deref()) {
            (["echo", text @ ..], Some(path)) => {
                let missing = || fail(format!("sh: can't create {path}: nonexistent directory"));
                return (tools
                    .filter_map(|tool| tool.write(path, &text.join(" "), radio))
                    .next())
                .unwrap_or_else(missing);
            }
            _ => tools.filter_map(|tool| tool.run(&words, radio)).next(),
        };
        known.unwrap_or_else(|| self.builtin(&words, radio))
    }

    fn builtin(&mut self, words: &[&str], radio: &mut Radio) -> Output {
        match words {
            ["sarstate"] => Ok(self.state.to_string()),
            ["sarstate", index] => {
                let states = radio.world.model.device.states.len().max(1);
                let Some(state) = index.parse().ok().filter(|index| *index < states) else {
                    return fail(format!("sarstate: Invalid state {index}"));
                };
                self.state = state;
                radio.set_state(state);
                Ok(String::new())
            }
            _ if !self.has_shell() => fail("Unrecognized command"),
            ["echo", text @ ..] => Ok(text.join(" ") + "\n"),
            ["cat", path] if path.starts_with("/sys/class/net/") && path.ends_with("/address") => {
                Ok(radio.mac())
            }
            ["cat", path] => fail(format!(
                "cat: can't open '{path}': No such file or directory"
            )),
            ["hcitool", "-i", "hci0", "cmd", arguments @ ..]
            | ["hcitool", "cmd", arguments @ ..] => {
                Ok(self.bluetooth.hcitool(arguments, radio.world))
            }
            ["hcitool", ..] => fail("Invalid device: No such device"),
            ["uname", ..] => Ok("Linux".into()),
            [] | ["true" | "sleep" | "stty" | "dmesg" | "ifconfig", ..] => Ok(String::new()),
            ["false"] => fail(""),
            [name, ..] => Err((127, format!("sh: {name}: not found"))),
        }
    }

    fn log_line(&self, text: &str, world: &World) -> String {
        let uptime = world.clock.elapsed().as_secs_f64() + 31.0;
        if self.has_shell() {
            format!("[{uptime:12.6}] {text}\n")
        } else {
            format!("\x1b[0;32mI ({:.0}) phy: {text}\x1b[0m\n", uptime * 1000.0)
        }
    }

    fn interpret(&mut self, line: &str, world: &mut World) -> String {
        let mut printed = String::new();
        let mut noisy = world.faults.take(Role::Dut, Kind::KernelNoise);
        for text in shell::commands(line, self.has_shell()) {
            let mut radio = Radio::new(world, self.state);
            let output = self.run(&shell::parse(text, self.status), &mut radio);
            let log = radio.log;
            let (status, text) = output.map_or_else(|failure| failure, |text| (0, text));
            self.status = status;
            printed += &text;
            if !text.is_empty() && !text.ends_with('\n') {
                printed.push('\n');
            }
            for text in log {
                printed += &self.log_line(&text, world);
            }
            if std::mem::take(&mut noisy) {
                printed += &self.log_line("healthd: battery l=87 v=4105 t=29.5", world);
                printed += "\x1b[0m";
                printed += &self.log_line("thermal: zone 1 at 41 C, channel 36/80", world);
                if self.has_shell() {
                    printed += BARE_KERNEL_LINES;
                }
            }
        }
        printed
    }
}

impl Instrument for Console {
    fn execute(&mut self, line: &str, turn: &mut Turn) -> Result<(), Wait> {
        if line.as_bytes() == [INTERRUPT] {
            turn.write("^C\r\n");
        } else {
            if !line.trim().is_empty() {
                turn.take_time(PER_LINE)?;
            }
            let printed = self.interpret(line, turn.world);
            turn.write(&format!("{line}\n{printed}").replace('\n', "\r\n"));
        }
        match &mut self.editor {
            Some(editor) => turn.write(editor.begin_line()),
            None => turn.write(self.prompt()),
        }
        Ok(())
    }

    fn reboot(&mut self, world: &mut World, out: &mut Vec<u8>) {
        *self = Self::new(self.chipset);
        world.emit(None);
        out.extend_from_slice(if self.has_shell() {
            b"\r\n[    0.000000] Booting Linux on physical CPU 0x0\r\n\r\nBusyBox built-in shell (ash)\r\n"
        } else {
            b"\r\nrst:0x1 (POWERON),boot:0xc (SPI_FAST_FLASH_BOOT)\r\n"
        });
        self.greet(out);
    }

    fn greet(&mut self, out: &mut Vec<u8>) {
        // The editor's question went out before anybody listened.
        if self.editor.is_none() {
            out.extend_from_slice(self.prompt().as_bytes());
        }
    }

    /// A terminal's line discipline: CR, LF or both end a line, and Ctrl-C drops it.
    fn intercept(&mut self, arrival: Arrival, _: &mut World) {
        let input = arrival.input;
        for byte in input.split_off(arrival.fresh) {
            if let Some(printed) = self.editor.as_mut().and_then(|editor| editor.swallow(byte)) {
                arrival.out.extend_from_slice(printed.as_bytes());
                continue;
            }
            match byte {
                b'\n' if self.after_cr => {}
                b'\r' => input.push(b'\n'),
                INTERRUPT => {
                    input.truncate(
                        input
                            .iter()
                            .rposition(|b| *b == b'\n')
                            .map_or(0, |end| end + 1),
                    );
                    input.extend([INTERRUPT, b'\n']);
                }
                0 => {}
                _ => input.push(byte),
            }
            self.after_cr = byte == b'\r';
        }
    }
}
