//! Prolog programs, beside SWI-Prolog and GNU Prolog.

use mmlp_bench::{Workload, dynamic, horn};

use crate::markdown::{cells, heading, time};
use crate::measure::{Result, Run};
use crate::systems::{Systems, version};

pub fn horn_programs(systems: &Systems) -> Result<()> {
    type Peer = fn(&Systems, &Workload) -> Result<Run>;
    let mut peers: Vec<(_, _, Peer)> =
        vec![("swipl", "SWI-Prolog", Systems::swi), ("gplc", "GNU Prolog", Systems::gnu)];
    peers.retain(|peer| version(peer.0).is_some());
    let mut columns = vec!["Program", "mmlp", "Memory"];
    columns.extend(peers.iter().flat_map(|peer| [peer.1, "Memory", "Ratio"]));
    heading("Pure Prolog (a ratio above 1 means that mmlp is faster)", &columns);
    let mut products = vec![1.0; peers.len()];
    for (name, workload) in horn::all() {
        let own = systems.finished(&workload)?.run;
        print!("| {name} | {} |", cells(&own));
        for ((.., measure), product) in peers.iter().zip(&mut products) {
            let peer = measure(systems, &workload)?;
            *product *= peer.seconds / own.seconds;
            print!(" {} | {:.2} |", cells(&peer), peer.seconds / own.seconds);
        }
        println!();
    }
    let mean = |product: &f64| format!(" | | **{:.2}** |", product.powf(1.0 / horn::all().count() as f64));
    println!("| geometric mean | | |{}", products.iter().map(mean).collect::<String>());
    Ok(())
}

pub fn facts(systems: &Systems, title: &str, count: usize) -> Result<()> {
    heading(title, &["System", "Compile", "Memory", "Load and look one up", "Memory"]);
    let workload = horn::facts(count);
    let own = systems.finished(&workload)?;
    println!("| mmlp | {} | {} |", cells(&own.compile), cells(&own.run));
    if version("swipl").is_some() {
        let peer = systems.swi_compiled(&workload)?;
        println!("| SWI-Prolog, `qcompile` | {} | {} |", cells(&peer.compile), cells(&peer.run));
        let (compile, run) = (peer.compile.seconds / own.compile.seconds, peer.run.seconds / own.run.seconds);
        println!("| ratio | **{compile:.1}** | | **{run:.1}** | |");
    }
    Ok(())
}

pub fn garbage(systems: &Systems) -> Result<()> {
    heading("A loop that builds garbage", &["Steps", "Run", "Memory"]);
    for steps in [10_000_000, 100_000_000] {
        println!("| {steps} | {} |", cells(&systems.finished(&horn::garbage(steps))?.run));
    }
    Ok(())
}

pub fn tabling(systems: &Systems) -> Result<()> {
    heading(
        "Tabling that computes",
        &["Program", "Size", "With `:- table`", "Without", "SWI-Prolog, with it"],
    );
    for tabled in dynamic::ALL {
        let mut workload = (tabled.build)(tabled.sizes[1]);
        let without = systems.finished(&workload)?.run;
        workload.program.insert_str(0, tabled.directive);
        let with = systems.finished(&workload)?.run;
        let peer = version("swipl").map(|_| systems.swi(&workload)).transpose()?;
        let peer = peer.as_ref().map_or(String::new(), time);
        println!("| {} | {} | {} | {} | {peer} |", tabled.name, tabled.sizes[1], time(&with), time(&without));
    }
    Ok(())
}
