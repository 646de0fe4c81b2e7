//! Lines that a user types.

use std::fmt::Write;

use super::{Scpi, rejected, reply};
use crate::Result;
use crate::error::Attempt;
use crate::link::{is_padding, retry};

impl Scpi {
    /// A user's own line. It is sent once only, since nobody knows whether it is safe to repeat.
    pub async fn raw(&mut self, line: &str) -> Result<Option<String>> {
        crate::roles::check_raw_line(line).map_err(|cause| self.link.error(cause))?;
        retry!(self.link, self.ready().await)?;
        self.configured = false;
        self.raw_once(line.trim()).await.map_err(|cause| {
            self.link.failed(&cause);
            self.link.error(cause)
        })
    }

    async fn raw_once(&mut self, line: &str) -> Attempt<Option<String>> {
        let is_query = line
            .split(['"', '\''])
            .step_by(2)
            .any(|text| text.contains('?'));
        if !is_query {
            return self.set(line).await.map(|()| None);
        }
        self.send(&[line, "\n"], self.link.timeout()).await?;
        let answer = match self.read_text_or_block().await {
            Ok(answer) => answer,
            Err(cause) => return Err(self.explain(line, cause).await),
        };
        match self.drain_errors().await? {
            Some(entry) => Err(rejected(line, entry)),
            None => Ok(Some(answer)),
        }
    }

    /// A block is read by its length, since it may hold line feeds, and is given in hex.
    async fn read_text_or_block(&mut self) -> Attempt<String> {
        loop {
            let unread = self.link.unread();
            let padding = unread
                .iter()
                .take_while(|byte| is_padding(char::from(**byte)))
                .count();
            self.link.consume(padding);
            if self.link.unread().contains(&b'\n') {
                break;
            }
            self.link.fill().await?;
        }
        let Some((header, length)) = reply::block_header(self.link.unread()) else {
            self.link.read_line().await?;
            return Ok(self.link.line().to_owned());
        };
        while self.link.unread().len() <= header + length {
            self.link.fill().await?;
        }
        let mut text = format!("block of {length} bytes: ");
        for byte in &self.link.unread()[header..header + length] {
            let _ = write!(text, "{byte:02x}");
        }
        self.link.consume(header + length);
        Ok(text)
    }
}
