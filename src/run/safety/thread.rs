//! The threads that instruments are driven on, and the tasks that cross to and from them.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use async_trait::async_trait;
use sarpilot_drivers::{Answer, Operator, Prompt};
use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

/// A scan's future is large, above all in a debug build.
const STACK_BYTES: usize = 16 << 20;

/// Runs tasks until its last clone is dropped.
#[derive(Clone)]
pub(super) struct Thread {
    runtime: Handle,
    _alive: Option<Arc<oneshot::Sender<()>>>,
}

impl Thread {
    pub fn start(name: &str) -> io::Result<Self> {
        let (alive, dropped) = oneshot::channel();
        let (started, handle) = std::sync::mpsc::channel();
        let thread = std::thread::Builder::new().name(name.to_owned());
        thread.stack_size(STACK_BYTES).spawn(move || {
            match Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => {
                    let _ = started.send(Ok(runtime.handle().clone()));
                    let _ = runtime.block_on(dropped);
                    // A hung VISA call must not keep the process alive.
                    runtime.shutdown_background();
                }
                Err(error) => drop(started.send(Err(error))),
            }
        })?;
        Ok(Self {
            runtime: handle.recv().map_err(io::Error::other)??,
            _alive: Some(Arc::new(alive)),
        })
    }

    pub fn current() -> Self {
        Self {
            runtime: Handle::current(),
            _alive: None,
        }
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Task<T> {
        Task(self.runtime.spawn(work))
    }
}

/// Behaves as its future would in place: dropping it cancels it, and its panic is the awaiter's.
pub(in crate::run) struct Task<T>(JoinHandle<T>);

/// Computes on a thread of its own, so that the caller still hears orders. If the caller is
/// dropped, the work runs to its end and nobody takes the result.
pub(in crate::run) async fn compute_aside<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<T> {
    let (sender, computed) = oneshot::channel();
    let thread = std::thread::Builder::new().name(name.to_owned());
    let thread = thread.stack_size(STACK_BYTES).spawn(move || {
        let _ = sender.send(work());
    })?;
    computed.await.map_err(|lost| match thread.join() {
        Err(panic) => std::panic::resume_unwind(panic),
        Ok(()) => io::Error::other(lost),
    })
}

impl<T> Future for Task<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T> {
        match ready!(Pin::new(&mut self.0).poll(context)) {
            Ok(value) => Poll::Ready(value),
            Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
            // Its runtime has shut down, so the awaiter is about to be dropped too.
            Err(_) => Poll::Pending,
        }
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Brings the drivers' prompts back to the executor's thread, since they go through the store.
pub(in crate::run) struct OperatorOnThisThread {
    operator: Arc<dyn Operator>,
    thread: Thread,
}

impl OperatorOnThisThread {
    pub fn new(operator: impl Operator + 'static) -> Self {
        Self {
            operator: Arc::new(operator),
            thread: Thread::current(),
        }
    }
}

#[async_trait]
impl Operator for OperatorOnThisThread {
    async fn ask(&self, prompt: Prompt) -> sarpilot_drivers::Result<Answer> {
        let operator = self.operator.clone();
        let asked = async move { operator.ask(prompt).await };
        self.thread.spawn(asked).await
    }
}
