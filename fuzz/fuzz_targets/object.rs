//! The loader and then a short run, on a line `% QUERY` and an object whose checksum is made right.
#![no_main]

use std::io::sink;
use std::ops::ControlFlow;
use std::time::Duration;

use mmlp_fuzz::{MEMORY, query, split};
use mmlp_runtime::object::{Object, reseal};
use mmlp_vm::{Engine, Loader, Query};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut bytes = split(input, b'\n').1.to_vec();
    reseal(&mut bytes);
    let Ok(object) = Object::read(&mut &bytes[..], bytes.len() as u64) else { return };
    mmlp_compiler::inspect(&object, &mut sink()).unwrap();
    let program = Loader::new().object(&bytes).unwrap();
    let query = if program.goal().is_some() { Query::goal() } else { Query::new(query(input)) };
    let query = query.limit(5).timeout(Duration::from_millis(5)).memory(MEMORY);
    for (engine, evidence) in [(Engine::Machine, false), (Engine::Machine, true), (Engine::Saturation, true)]
    {
        let report =
            program.run(&query.clone().engine(engine).evidence(evidence), |_| ControlFlow::Continue(()));
        if let Ok(evidence) = report.and_then(|report| report.evidence()) {
            evidence.write_json(sink()).and(evidence.write_text(sink())).and(evidence.write_dot(sink())).ok();
        }
    }
});
