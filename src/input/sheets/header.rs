//! The words that head a column of labels, and headers of several rows.

use super::Line;
use super::spelling::without_footnote_marks;

/// What a column of labels lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Mode,
    Band,
    Bandwidth,
    Rate,
    Channel,
    Frequency,
    Antenna,
    State,
    /// Resource units and modulations, of which the highest limit counts.
    Qualifier,
    /// Labels that explain themselves, such as "SISO", "FCC" or "Maximum".
    Other,
}

impl Key {
    /// What a cell in such a column should hold.
    pub fn example(self) -> &'static str {
        match self {
            Self::Channel | Self::Frequency => "channels such as 6, 1-11, 36/40 or 2437 MHz",
            Self::Band => "a band such as 2.4 GHz, U-NII-2A or 5150-5250",
            Self::Bandwidth => "a bandwidth such as 20 or HT40",
            Self::Rate => "a rate such as 6 Mbps or MCS0",
            Self::Qualifier => "a resource unit such as 106, or a modulation",
            _ => "a mode such as 802.11b or 802.11n HT40",
        }
    }
}

/// The key that a header cell announces, if it is made of such words alone.
pub fn heading(text: &str) -> Option<Key> {
    one_heading(text).or_else(|| {
        // Under "Band, rate", each cell says by itself what it is.
        let mut parts = pattern!(r"[,/&+]| and ").split(text).peekable();
        parts.peek().filter(|first| first.len() < text.len())?;
        let keys: Vec<Key> = parts
            .map(|part| one_heading(part.trim()))
            .collect::<Option<_>>()?;
        Some(if keys.contains(&Key::Mode) {
            Key::Mode
        } else {
            Key::Other
        })
    })
}

fn one_heading(text: &str) -> Option<Key> {
    // Every cell is asked, and most hold a number.
    if text.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("802.11") {
        return None;
    }
    let lower = without_footnote_marks(text)
        .to_lowercase()
        .replace('_', " ");
    let filler = pattern!(
        r"\b(?:ieee|802\.11|wlan|wi-?fi|rf|tx|test(?:ed)?|operat(?:ing|ion)|working|transmit|cent(?:er|re)|data|no|nr|number|num|name|list|id|index|size|of|and|or|s|[mg]hz|mbps|mbit)\b|[^\p{L}0-9]"
    );
    let words = filler.replace_all(&lower, "");
    let keys: [(&regex::Regex, Key); 10] = [
        (
            pattern!(
                r"^(?:(?:power|pwr|device|sar)?(?:states?|scenarios?)|(?:power|pwr)(?:mode|table|condition|set)|(?:exposure|use)?conditions?|exposure|usecase|dsi|zustand|状态|狀態)$"
            ),
            Key::State,
        ),
        (
            pattern!(
                r"^(?:ant(?:ennas?|enne|ena)?(?:port|chain)?|chains?|ports?|core|path|天线|天線|アンテナ|안테나)$"
            ),
            Key::Antenna,
        ),
        (
            pattern!(
                r"^(?:(?:channel|ch)?(?:bandwidths?|bw|width)|bandbreite|带宽|頻寬|帯域幅|대역폭)$"
            ),
            Key::Bandwidth,
        ),
        (
            pattern!(r"^(?:(?:bit)?rates?|mcs|ratemcs|mcsrate|datarate|datenrate|速率)$"),
            Key::Rate,
        ),
        (
            pattern!(
                r"^(?:freq(?:uency)?)?(?:channels?|chan|chs?|kanal|kanäle|canal|信道|頻道|通道|チャンネル|チャネル|채널)(?:freq(?:uency)?|range)?$"
            ),
            Key::Channel,
        ),
        (
            pattern!(
                r"^(?:(?:freq(?:uency)?|sub|unii)?bands?|freq(?:uency)?range|bandfreq(?:uency)?|frequenzband|bande|banda|频段|頻段|帯域|대역)$"
            ),
            Key::Band,
        ),
        (
            pattern!(
                r"^(?:freq(?:uency|uencies)?|fc?|frequenz|fréquence|frecuencia|频率|頻率|周波数|주파수)$"
            ),
            Key::Frequency,
        ),
        (
            pattern!(
                r"^(?:band|modulation)?(?:modes?|modus|modo|standards?|protocols?|phy|模式|制式|モード|모드)(?:mode|band|bandwidth|bw|rate|channel|modulation)*$"
            ),
            Key::Mode,
        ),
        (
            pattern!(
                r"^(?:ru|tones?|rutones?|ruconfig(?:uration)?|powerclass|resourceunit|modulation(?:type)?|调制方式)$"
            ),
            Key::Qualifier,
        ),
        (
            pattern!(
                r"^(?:tech(?:nology)?|radio|system|airinterface|config(?:uration)?|region|country|(?:reg|regulatory)?domain|regulat(?:or|ion)|market|sisomimo)$"
            ),
            Key::Other,
        ),
    ];
    match lower.as_str() {
        "802.11" | "ieee 802.11" => Some(Key::Mode),
        "mhz" | "ghz" => Some(Key::Frequency),
        _ => keys
            .into_iter()
            .find_map(|(pattern, key)| pattern.is_match(&words).then_some(key)),
    }
}

/// For each column, its header texts from the top down, each with its row in `block`.
pub fn stacks(block: &[Line]) -> Vec<Vec<(usize, &str)>> {
    let width = block.iter().map(|line| line.cells.len()).max().unwrap_or(0);
    let mut stacks: Vec<Vec<(usize, &str)>> = vec![Vec::new(); width];
    for (row, line) in block.iter().enumerate() {
        let mut spanning = "";
        for (column, stack) in stacks.iter_mut().enumerate() {
            // Saved as text, a merged header leaves blanks to its right, up to the next group above.
            let has_below = block[row + 1..]
                .iter()
                .any(|lower| !lower.text(column).is_empty());
            let new_group = block[..row]
                .iter()
                .any(|upper| !upper.text(column).is_empty() && !upper.is_merged(column));
            if !line.text(column).is_empty() || !has_below || new_group {
                spanning = line.text(column);
            }
            if !spanning.is_empty() && stack.last().is_none_or(|last| last.1 != spanning) {
                stack.push((row, spanning));
            }
        }
    }
    stacks
}
