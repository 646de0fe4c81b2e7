//! A positioner that speaks sarpilot's own dialect: see docs/dialect.md.

use async_trait::async_trait;

use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::reply::quoted;
use crate::scpi::{Scpi, scpi_instrument};
use crate::{Cause, Context, Placement, Positioner, PositionerSettings, Result};

/// Two minutes at the default timeout.
const PLACING_TIMEOUTS: u32 = 40;

pub(crate) struct ScpiPositioner {
    scpi: Scpi,
    /// False once it has turned out to know positions by their names alone.
    takes_separation: bool,
}

scpi_instrument!(ScpiPositioner);

impl ScpiPositioner {
    pub fn new(settings: &PositionerSettings, context: &Context) -> Result<Self> {
        let scpi = Scpi::new("positioner", settings.link(), context)?;
        Ok(Self {
            scpi,
            takes_separation: true,
        })
    }

    /// It holds for the next mounting only.
    async fn set_separation(&mut self, mm: f64) -> Attempt<()> {
        match self.scpi.set(&format!("PLAC:SEP {mm}")).await {
            Err(Cause::Rejected { code: -113, .. }) => {
                tracing::warn!(
                    "the positioner does not know `PLAC:SEP`, so it must have each position's separation programmed"
                );
                self.takes_separation = false;
                self.scpi.ready().await
            }
            Err(cause) => Err(cause),
            Ok(()) => {
                (self.scpi)
                    .confirm("PLAC:SEP?", "the separation in mm", mm, 0.05)
                    .await
            }
        }
    }

    async fn place_once(
        &mut self,
        placement: &Placement,
        separation_mm: Option<f64>,
    ) -> Attempt<()> {
        let (verb, arguments) = words(placement);
        if arguments.contains(char::is_control) {
            return Err(Cause::Refused(format!(
                "{arguments:?} holds a control character"
            )));
        }
        self.scpi.ready().await?;
        if let Some(mm) = separation_mm.filter(|_| self.takes_separation) {
            self.set_separation(mm).await?;
        }
        let command = format!("PLAC:{verb} {arguments}");
        let allowed = self.scpi.link.slow_timeout(PLACING_TIMEOUTS);
        self.scpi.perform(command.trim_end(), allowed).await?;
        let found = self.scpi.query("PLAC?").await?;
        if !describes(found, placement) {
            return Err(Cause::not_applied(
                "the placement",
                command.trim_end(),
                found,
            ));
        }
        Ok(())
    }

    async fn holds_once(&mut self, placement: &Placement) -> Attempt<bool> {
        self.scpi.ready().await?;
        if describes(self.scpi.query("PLAC?").await?, placement) {
            return Ok(true);
        }
        // Asked again, since one spoilt reply must not cost a scan.
        Ok(describes(self.scpi.query("PLAC?").await?, placement))
    }
}

/// Whether a reply to `PLAC?` names this placement.
fn describes(reply: &str, placement: &Placement) -> bool {
    let (verb, arguments) = words(placement);
    let (found_verb, found_arguments) = reply.split_once(',').unwrap_or((reply, ""));
    // A frequency may come back in another notation.
    let is_same_number = matches!(
        (found_arguments.parse::<f64>(), arguments.parse::<f64>()),
        (Ok(found), Ok(wanted)) if found == wanted
    );
    found_verb == verb && (found_arguments == arguments || is_same_number)
}

fn words(placement: &Placement) -> (&'static str, String) {
    match placement {
        Placement::Cabled => ("CABL", String::new()),
        Placement::Mounted {
            exposure,
            position,
            seating,
        } => (
            "MOUN",
            format!("{},{},{seating}", quoted(exposure), quoted(position)),
        ),
        Placement::Dipole { calibration_mhz } => ("DIP", format!("{calibration_mhz}000000")),
        Placement::Clear => ("CLE", String::new()),
    }
}

#[async_trait]
impl Positioner for ScpiPositioner {
    async fn place(&mut self, placement: &Placement) -> Result<()> {
        retry!(self.scpi.link, self.place_once(placement, None).await)
    }

    async fn place_at(&mut self, placement: &Placement, separation_mm: f64) -> Result<()> {
        retry!(
            self.scpi.link,
            self.place_once(placement, Some(separation_mm)).await
        )
    }

    async fn holds(&mut self, placement: &Placement) -> Result<Option<bool>> {
        retry!(self.scpi.link, self.holds_once(placement).await).map(Some)
    }

    async fn stop(&mut self) -> Result<()> {
        retry!(self.scpi.link, self.scpi.abort().await)
    }
}
