//! A Bluetooth controller's own UART, on which HCI commands and events are binary packets (H4).
//!
//! A test-mode file writes a command as its opcode and its parameters, in hex: `201E 13 FF 00`.
//! Its output is what the controller returns, in the same way, starting with the status.

use super::console::Output;
use crate::Cause;
use crate::error::Attempt;
use crate::link::Link;

const COMMAND_PACKET: u8 = 0x01;
const EVENT_PACKET: u8 = 0x04;
const COMMAND_COMPLETE: u8 = 0x0E;
const COMMAND_STATUS: u8 = 0x0F;

/// Read Local Version Information, which every controller has and which changes nothing.
pub(super) const PING: &str = "1001";

pub(super) fn packet(command: &str) -> Result<Vec<u8>, String> {
    let hex = |word: &str, most_digits: usize| {
        let digits = word.strip_prefix("0x").unwrap_or(word);
        let is_hex = digits.len() <= most_digits && digits.bytes().all(|b| b.is_ascii_hexdigit());
        u16::from_str_radix(digits, 16).ok().filter(|_| is_hex)
    };
    let build = || {
        let mut words = command.split_whitespace();
        let [low, high] = hex(words.next().filter(|word| word.len() >= 4)?, 4)?.to_le_bytes();
        let parameters = words.map(|word| Some(hex(word, 2)? as u8));
        let parameters = parameters.collect::<Option<Vec<u8>>>()?;
        let length = u8::try_from(parameters.len()).ok()?;
        Some([&[COMMAND_PACKET, low, high, length], &parameters[..]].concat())
    };
    build().ok_or_else(|| {
        format!(
            "{command:?} is no HCI command: write its opcode as four hex digits, then each byte of its parameters, such as \"201E 13 FF 00\""
        )
    })
}

pub(super) async fn run(link: &mut Link, command: &str) -> Attempt<Output> {
    let packet = packet(command).map_err(Cause::Refused)?;
    link.gather()?;
    link.discard();
    link.send_packet(command, &packet).await?;
    loop {
        match link.fill().await {
            Err(Cause::Timeout { after, .. } | Cause::Unanswered { after, .. }) => {
                return Err(Cause::timeout(command, after, &in_hex(link.heard())));
            }
            filled => filled?,
        }
        if let Some(returned) = returned(link.unread(), [packet[1], packet[2]]) {
            let output = output(returned);
            link.finish();
            return Ok(output);
        }
    }
}

/// What the first whole event about this opcode returns. Other events, and noise, are passed over.
fn returned(bytes: &[u8], opcode: [u8; 2]) -> Option<&[u8]> {
    (0..bytes.len()).find_map(|start| {
        let [EVENT_PACKET, event, length, rest @ ..] = &bytes[start..] else {
            return None;
        };
        let body = rest.get(..usize::from(*length))?;
        match (*event, body) {
            (COMMAND_COMPLETE, [_, low, high, _, ..]) if [*low, *high] == opcode => {
                Some(&body[3..])
            }
            // With a status of 0, the command is only under way.
            (COMMAND_STATUS, [1..=255, _, low, high]) if [*low, *high] == opcode => {
                Some(&body[..1])
            }
            _ => None,
        }
    })
}

fn output(returned: &[u8]) -> Output {
    let status = returned.first().copied().unwrap_or_default();
    let meaning = match status {
        0x00 => "",
        0x01 => " (Unknown HCI Command)",
        0x0C => " (Command Disallowed)",
        0x11 => " (Unsupported Feature or Parameter Value)",
        0x12 => " (Invalid HCI Command Parameters)",
        _ => " (an HCI error)",
    };
    Output {
        text: in_hex(returned) + meaning,
        status: status.into(),
    }
}

fn in_hex(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_framed_with_its_opcode_low_byte_first() {
        let bytes = vec![0x01, 0x1E, 0x20, 0x03, 0x13, 0xFF, 0x00];
        assert_eq!(packet("201E 13 ff 0"), Ok(bytes));
        assert_eq!(packet("0x201F"), Ok(vec![0x01, 0x1F, 0x20, 0x00]));
        let too_long = format!("FC01{}", " 00".repeat(256));
        for wrong in ["", "08 1E", "201E 100", "201E +1", "wl up", &too_long] {
            assert!(packet(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn only_a_whole_event_with_the_same_opcode_answers() {
        let stale = [0x04, 0x0E, 0x06, 0x01, 0x1F, 0x20, 0x00, 0x00, 0x00];
        let own = [0x04, 0x0E, 0x04, 0x01, 0x1E, 0x20, 0x00];
        let both = [&[0x00, 0x04][..], &stale, &own].concat();
        assert_eq!(returned(&both, [0x1E, 0x20]), Some(&[0x00][..]));
        assert_eq!(returned(&both[..both.len() - 1], [0x1E, 0x20]), None);
        let status = |code: u8| [0x04, 0x0F, 0x04, code, 0x01, 0x1E, 0x20];
        assert_eq!(returned(&status(0), [0x1E, 0x20]), None);
        assert_eq!(returned(&status(1), [0x1E, 0x20]), Some(&[0x01][..]));
    }
}
