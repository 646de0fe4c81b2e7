//! Drives a run in this process.

use super::ending;
use crate::cli::stop::Foreground;
use crate::cli::terminal::Terminal;
use crate::cli::{Env, Exit, Failure};
use crate::daemon::Notifier;
use crate::journal::{BenchChoice, RunLog};
use crate::run::{Campaign, Live, ManualMarker, Pace};

pub async fn drive(
    mut campaign: Campaign,
    live: &Live,
    pace: Pace,
    env: &Env,
) -> Result<Exit, Failure> {
    let (store, context) = (env.store()?, campaign.session.context().clone());
    let before = campaign.log().recorded.len();
    let who = env.person_or_typed();
    // As it is now, since `resume --bench` may just have changed it.
    let profile = match RunLog::load(&store, campaign.log().run)?.setup.bench {
        BenchChoice::Real { profile } => Some(profile),
        BenchChoice::Simulated { .. } => None,
    };
    let bench = profile.as_ref().map(|profile| (&*context.bench, profile));
    let foreground = Foreground::start("run", &store, bench)?;
    let run = campaign.log().run;
    let notifier = Notifier::start(store.path(), &env.settings.notify, move |entry| {
        entry.run.is_none_or(|of| of == run)
    })?;
    // After the notifier's start, so that it tells of the crash.
    ManualMarker::note_crashes(&store, &who);
    if let Err(error) = store.note_crash(run, &who) {
        tracing::error!(%error, "a crash could not be journalled");
    }
    let (terminal, control) = (
        Terminal::new(&store, &context, live, &who),
        foreground.control(),
    );
    let ending = terminal.during(campaign.drive(control, pace)).await?;
    foreground.finish(false).await;
    if campaign.log().state != ending.state {
        notifier.ending_sender().raise(run, &ending);
    }
    notifier.finish();
    // The last step may have ended without meeting the loss.
    store.require_in_place()?;
    // The journal may have been unable to take the ending.
    let log = RunLog {
        state: ending.state,
        reason: ending.reason,
        ..campaign.log().clone()
    };
    ending::show_after(pace, before, campaign.plan(), &log, env)
}
