//! What the user says a column holds. It outranks the column's header.

use clap::ValueEnum;
use sarpilot_core::words::{excerpt, name_key};

use super::columns::Header;
use super::label::Label;
use super::words::Kind;
use super::{Options, Unit};
use crate::input::sheets::{Key, Sheet, column_letters, pattern, refuse, same_sheet};
use crate::input::text::InputError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Labels(Key),
    Powers(Kind),
    Ignored,
}

pub const ROLES: [(&str, Role); 14] = [
    ("limit", Role::Powers(Kind::Limit)),
    ("target", Role::Powers(Kind::Target)),
    ("tolerance", Role::Powers(Kind::Tolerance)),
    ("mode", Role::Labels(Key::Mode)),
    ("band", Role::Labels(Key::Band)),
    ("bandwidth", Role::Labels(Key::Bandwidth)),
    ("rate", Role::Labels(Key::Rate)),
    ("channel", Role::Labels(Key::Channel)),
    ("frequency", Role::Labels(Key::Frequency)),
    ("antenna", Role::Labels(Key::Antenna)),
    ("state", Role::Labels(Key::State)),
    ("ru", Role::Labels(Key::Qualifier)),
    ("labels", Role::Labels(Key::Other)),
    ("ignore", Role::Ignored),
];

impl Role {
    /// Its word in `--column`. Every other kind of power is a limit in the end.
    pub fn name(self) -> &'static str {
        let found = ROLES.iter().find(|(_, role)| *role == self);
        found.map_or("limit", |(name, _)| name)
    }
}

#[derive(Debug, Clone)]
pub struct Assignment {
    /// A letter, a cell of the header, or the header's words.
    pub column: String,
    pub role: Role,
    /// Whose powers they are, where the header does not say so.
    pub subject: Label,
    /// Whether it comes from `--column`, which the checks on a header's words yield to.
    pub is_from_column_flag: bool,
}

impl Assignment {
    /// The first that fits a column counts.
    pub fn all_of(options: &Options) -> Result<Vec<Self>, InputError> {
        let mut all = Vec::new();
        for typed in options.column.iter().rev() {
            all.push(
                Self::parse(typed)
                    .map_err(|why| refuse(format!("--column {}: {why}", excerpt(typed))))?,
            );
        }
        for (columns, role) in [
            (&options.ignore_column, Role::Ignored),
            (&options.limit_column, Role::Powers(Kind::Limit)),
            (&options.target_column, Role::Powers(Kind::Target)),
        ] {
            all.extend(columns.iter().map(|column| Self {
                column: column.clone(),
                role,
                subject: Label::default(),
                is_from_column_flag: false,
            }));
        }
        Ok(all)
    }

    /// `D=limit,antenna=Main,unit=mw`
    fn parse(typed: &str) -> Result<Self, String> {
        let starts = pattern!(r", ?[a-z]+=")
            .find_iter(typed)
            .map(|found| found.start());
        let cuts: Vec<usize> = [0].into_iter().chain(starts).chain([typed.len()]).collect();
        let mut parts = cuts
            .windows(2)
            .map(|cut| typed[cut[0]..cut[1]].trim_start_matches([',', ' ']));
        let (column, word) = (parts.next().and_then(|first| first.rsplit_once('=')))
            .ok_or("expected a form such as D=limit")?;
        let role = ROLES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
        let &(_, role) = role.ok_or_else(|| {
            format!(
                "{} is none of {}",
                excerpt(word),
                ROLES.map(|(name, _)| name).join(", ")
            )
        })?;
        let mut subject = Label::default();
        for (key, value) in parts.filter_map(|part| part.split_once('=')) {
            let value = value.trim();
            match key {
                _ if !matches!(role, Role::Powers(_)) => {
                    return Err(format!("only a column of powers takes {key}"));
                }
                _ if value.is_empty() => return Err(format!("{key} is empty")),
                "antenna" => subject.antennas.push(value.to_owned()),
                "state" => subject.states.push(value.to_owned()),
                "unit" => {
                    subject.unit =
                        Some(Unit::from_str(value, true).map_err(|_| "the unit is dbm, mw or w")?)
                }
                "for" => {
                    let said = Label::under(Key::Mode, value);
                    if !said.is_understood()
                        || !(said.selects() || said.per_chain)
                        || subject.join(&said).is_err()
                    {
                        return Err(format!(
                            "{} is not a mode, a band, channels such as Ch 1-11, or MIMO",
                            excerpt(value)
                        ));
                    }
                }
                _ => return Err(format!("{key} is none of antenna, state, unit and for")),
            }
        }
        Ok(Self {
            column: column.trim().to_owned(),
            role,
            subject,
            is_from_column_flag: true,
        })
    }

    /// Whether it names this column of `header`, over which `texts` stand.
    pub fn fits(&self, header: &Header, index: usize, texts: &[impl AsRef<str>]) -> bool {
        let key = name_key(&self.column);
        let without_unit = |text: &str| name_key(text.split(['(', '[']).next().unwrap_or(text));
        let texts = || texts.iter().map(AsRef::as_ref);
        // "B" is the second column, even if another is headed "B".
        let is_letter = self.is_from_column_flag
            && self
                .address(header.sheet.as_deref())
                .is_some_and(|(letters, _)| letters.len() == 1);
        let by_words = !key.is_empty()
            && !is_letter
            && (key == name_key(&texts().collect::<String>())
                || texts().any(|text| key == name_key(text) || key == without_unit(text)));
        by_words
            || self
                .address(header.sheet.as_deref())
                .is_some_and(|(letters, row)| {
                    letters.eq_ignore_ascii_case(&column_letters(index))
                        && row.is_none_or(|row| header.rows.contains(&row))
                })
    }

    /// The letters and any row of `D`, `D4` or `Sheet1!D4`, unless it names another sheet.
    pub fn address(&self, sheet: Option<&str>) -> Option<(&str, Option<usize>)> {
        let parts = pattern!(r"^(?:(.+)!)?([A-Za-z]{1,3})(\d{1,7})?$").captures(&self.column)?;
        let is_here =
            |named: regex::Match<'_>| sheet.is_some_and(|own| same_sheet(own, named.as_str()));
        let row = parts.get(3).and_then(|row| row.as_str().parse().ok());
        parts
            .get(1)
            .is_none_or(is_here)
            .then_some((parts.get(2)?.as_str(), row))
    }
}

pub fn check_all_fit(
    assignments: &[Assignment],
    headers: &[Header],
    sheets: &[Sheet],
) -> Result<(), InputError> {
    let fits = |assignment: &&Assignment| {
        headers.iter().any(|header| {
            (header.columns.iter())
                .any(|column| assignment.fits(header, column.place.column, &column.texts))
        })
    };
    // A sheet's table may be found only once its powers have been assigned too.
    let waits = |assignment: &&Assignment| {
        let mut bare = sheets
            .iter()
            .filter(|sheet| headers.iter().all(|header| header.sheet != sheet.name));
        assignment.column.contains('!')
            && bare.any(|sheet| assignment.address(sheet.name.as_deref()).is_some())
    };
    match assignments
        .iter()
        .find(|assignment| !fits(assignment) && !waits(assignment))
    {
        Some(unmatched) if !headers.is_empty() => Err(refuse(format!(
            "no column is named {}",
            excerpt(&unmatched.column)
        ))
        .hint("give its header as it stands, or its letter")),
        _ => Ok(()),
    }
}
