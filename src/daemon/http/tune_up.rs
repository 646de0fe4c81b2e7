//! The route that shows how a tune-up table is read, so that a person can correct the reading.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::extract::Body;
use super::{Reply, Shared};
use crate::input::Source;
use crate::input::device::Draft;
use crate::input::tuneup::{self, Options, Overlay};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TuneUpUpload {
    /// The device profile, whose text may be empty, with the table among its attachments.
    device: Source,
    /// The attachment's name.
    table: String,
    /// As `power_table_options` in a profile. By default, the profile's own.
    #[schema(value_type = Option<Object>)]
    options: Option<Options>,
}

#[derive(Serialize, ToSchema)]
pub struct TuneUpReading {
    #[serde(flatten)]
    overlay: Overlay,
    /// Those that it was read with.
    #[schema(value_type = Object)]
    options: toml::Table,
    /// The profile's text with those options in it; null if it was empty.
    profile: Option<String>,
    /// The names that the profile expects the table to use.
    antennas: Vec<String>,
    states: Vec<String>,
}

/// Show how a tune-up table is read
///
/// A table that a profile would refuse is shown too, with the reason. Nothing is stored.
#[utoipa::path(
    post, path = "/api/v1/tune-up", tag = "runs",
    request_body = TuneUpUpload,
    responses((status = 200, description = "The sheets, with the reading", body = TuneUpReading))
)]
pub(super) async fn read_tune_up(
    State(api): Shared,
    Body(body): Body<TuneUpUpload>,
) -> Reply<TuneUpReading> {
    api.heavy(move |_| {
        let TuneUpUpload {
            device,
            table,
            options,
        } = body;
        let text = crate::input::text::with_line_feeds(&device.text);
        let draft = Draft::parse(&device.name, &text)?;
        let options = options.map_or_else(|| draft.options(), Ok)?;
        let overlay = tuneup::overlay(&table, &device.attachment(&table)?, &options)?;
        let profile = (!device.text.trim().is_empty()).then(|| draft.with_table(&table, &options));
        Ok(Json(TuneUpReading {
            overlay,
            options: options.keys(),
            profile: profile.transpose()?,
            antennas: draft.antennas(),
            states: draft.states(),
        }))
    })
    .await
}
