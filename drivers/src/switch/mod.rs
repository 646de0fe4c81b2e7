//! RF switches. Each selection is read back, but a stuck relay can read back as switched: only
//! the plausibility of the power reading catches that.

mod mini_circuits;
mod scpi;

use std::time::Duration;

pub(crate) use mini_circuits::MiniCircuits;
pub(crate) use scpi::ScpiSwitch;

use crate::link::Link;
use crate::{Cause, Error, Result, Route, SwitchSettings};

fn route(settings: &SwitchSettings, port: u8) -> Result<Route> {
    let routes = settings.all_routes();
    routes
        .iter()
        .find(|route| route.port == port)
        .cloned()
        .ok_or_else(|| {
            let ports = list(routes.iter().map(|route| route.port));
            let reason = format!("it has no port {port}; its settings give ports {ports}");
            Error::new("switch", Cause::Refused(reason))
        })
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(",")
}

fn settle(link: &Link, settings: &SwitchSettings) -> impl Future<Output = ()> + use<> {
    let clock = link.context().clock.clone();
    let duration = Duration::from_millis(settings.settle_ms);
    async move { clock.sleep(duration).await }
}
