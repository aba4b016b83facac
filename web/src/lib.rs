//! The playground's WebAssembly module: a client of `mmlp-vm` that serves one request from its page.
//!
//! It takes a request and the files beside the program, and gives replies as they come. It knows only the
//! public API, and nothing of the page's layout.

mod explain;
mod host;
mod reply;
mod request;

use std::ops::ControlFlow;
use std::time::Duration;

use mmlp_vm::{Event, Program};

use reply::{Reply, Served, messages};
use request::{Request, Task};

/// Progress is reported no faster than a person can read it.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The one export. A native build, which serves only for lints, exports nothing and so needs no host.
// SAFETY: nothing else in the module has this name.
#[allow(unsafe_code)]
#[cfg_attr(target_family = "wasm", unsafe(no_mangle))]
pub extern "C" fn serve() {
    std::panic::set_hook(Box::new(|panic| {
        Reply::failure(&format!("this is a fault in mmlp: {panic}")).send()
    }));
    match serde_json::from_slice(&host::input(0)) {
        Ok(request) => perform(&request).unwrap_or_else(|error| reply::send_error(&*error)),
        Err(error) => Reply::failure(&format!("the request is not valid: {error}")).send(),
    }
}

fn perform(request: &Request) -> Served {
    let program = request.load()?;
    match &request.task {
        Task::Check => Reply::Messages { messages: messages(program.warnings()) }.send(),
        Task::Inspect => {
            let listing = host::written(|out| program.write_listing(out))?;
            Reply::Listing { text: &String::from_utf8_lossy(&listing) }.send();
        }
        Task::Compile => host::send_object(&host::written(|out| program.write_object(out))?),
        Task::Ask { query, limit } => ask(&program, query, *limit)?,
        Task::Explain { query, answer: Some(values) } => explain::answer(&program, query, values)?,
        Task::Explain { query, answer: None } => explain::denial(&program, query)?,
    }
    Ok(())
}

fn ask(program: &Program, query: &str, limit: usize) -> Served {
    let mut due = PROGRESS_INTERVAL;
    let report = program.run(&request::query(query).limit(limit), |event| {
        match event {
            Event::Answer(answer) => Reply::answer(&answer).send(),
            Event::Progress(statistics) if statistics.elapsed >= due => {
                due = statistics.elapsed + PROGRESS_INTERVAL;
                Reply::Progress {
                    inferences: statistics.inferences,
                    seconds: statistics.elapsed.as_secs_f64(),
                }
                .send();
            }
            _ => {}
        }
        ControlFlow::Continue(())
    })?;
    if report.answers() == 0 {
        Reply::Messages { messages: messages(&report.hints()) }.send();
    }
    Reply::outcome(&report).send();
    Ok(())
}
