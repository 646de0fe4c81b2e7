//! What only Windows needs. docs/windows.md says how much of it has been tested.

mod awake;
mod private_file;
mod quick_edit;
pub mod service;
mod session_end;

pub use awake::keep_awake;
pub use private_file::make_private;
pub use quick_edit::QuickEditOff;
pub use session_end::watch_for_session_end;
use tokio::sync::Notify;

/// The requests to end that do not come through the console. One that comes early is kept.
static END: Notify = Notify::const_new();

/// Completes when the service is stopped, or the user's session ends.
pub async fn told_to_end() {
    END.notified().await;
}
