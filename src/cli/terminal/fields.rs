//! Steps through a prompt's fields, one line for each. It reads and prints nothing itself.

use sarpilot_drivers::{Answer, Field};

use crate::run::prompts::read_value;

pub struct Fields<'a> {
    /// Any of these can be set with `name=number`.
    all: &'a [Field],
    asked: Vec<Field>,
    /// Of a table. Otherwise 0.
    columns: usize,
    next: usize,
    /// An empty line keeps what is here.
    pub values: Answer,
}

impl<'a> Fields<'a> {
    pub fn new(all: &'a [Field], asked: Vec<Field>, columns: usize, values: Answer) -> Self {
        Self {
            all,
            asked,
            columns,
            next: 0,
            values,
        }
    }

    pub fn current(&self) -> Option<&Field> {
        self.asked.get(self.next)
    }

    /// The row of a table that the current field begins, from 0.
    pub fn row_begun(&self) -> Option<usize> {
        (self.next.checked_rem(self.columns)? == 0).then(|| self.next / self.columns)
    }

    pub fn question(&self) -> Option<String> {
        let field = self.current()?;
        Some(match self.values.get(&field.name) {
            Some(kept) => format!("{} [{kept}]: ", field.label),
            None if field.required || self.columns > 0 => format!("{}: ", field.label),
            None => format!("{} (optional): ", field.label),
        })
    }

    pub fn go_back(&mut self) {
        self.next = self.next.saturating_sub(1);
    }

    pub fn start_again(&mut self) {
        self.next = 0;
    }

    /// Takes a file's values, and from now on asks only for what it lacks.
    pub fn fill_from_a_file(&mut self, values: Answer) {
        self.asked
            .retain(|field| field.required && !values.contains_key(&field.name));
        (self.values, self.next) = (values, 0);
    }

    /// Sets fields by name, as in `sar_10g=0.3 drift_db=0.02`. `None` if the line is not like that.
    pub fn take_pairs(&mut self, line: &str) -> Option<Result<(), String>> {
        let pairs: Option<Vec<_>> = line
            .split_whitespace()
            .map(|it| it.split_once('='))
            .collect();
        let set = |(name, text): (&str, &str)| {
            let field = self.all.iter().find(|field| field.name == name);
            let field = field.ok_or_else(|| format!("There is no field {name:?}."))?;
            let value = read_value(field, text).map_err(|why| format!("{name}: {why}."))?;
            self.values.insert(field.name.clone(), value);
            Ok(())
        };
        Some(
            pairs
                .filter(|pairs| !pairs.is_empty())?
                .into_iter()
                .try_for_each(set),
        )
    }

    /// Goes on to the next field, or says what to type.
    pub fn take(&mut self, line: &str) -> Result<(), String> {
        let Some(field) = self.current().cloned() else {
            return Ok(());
        };
        if let Some(taken) = self.take_pairs(line) {
            return taken;
        }
        if !line.trim().is_empty() {
            let value = read_value(&field, line).map_err(|why| {
                format!("{why}. Type a number from {} to {}.", field.min, field.max)
            })?;
            self.values.insert(field.name, value);
        } else if !self.values.contains_key(&field.name) {
            match (field.required, self.columns, self.row_begun()) {
                (false, 0, _) => {}
                (false, _, Some(_)) => self.next = self.asked.len(),
                _ => {
                    return Err(format!(
                        "Type a number from {} to {}.",
                        field.min, field.max
                    ));
                }
            }
        }
        self.next = self.asked.len().min(self.next + 1);
        Ok(())
    }
}
