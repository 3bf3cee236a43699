//! Times one task in a process of its own, and prints `name value` lines for `run.R`.
//!
//! Usage: `iidglm-bench TASK CASE DRAWS THREADS [DRAWS_FILE]`. CASE is a file, or
//! `logistic:ROWS:COLUMNS:PATTERNS`, or the same with `grouped`.

mod case;
mod nuts;

use case::Case;
use iidglm::internals::{BATCH, Whitened};
use iidglm::{Envelope, Method, Options, Sampler};
use std::error::Error;
use std::time::Instant;

/// Short tasks are repeated for this long, and their median time is reported.
const REPEAT_SECONDS: f64 = 1.0;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn median_seconds<T>(mut task: impl FnMut() -> iidglm::Result<T>) -> iidglm::Result<(f64, T)> {
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let began = Instant::now();
        let result = std::hint::black_box(task()?);
        times.push(began.elapsed().as_secs_f64());
        if start.elapsed().as_secs_f64() > REPEAT_SECONDS {
            return Ok((median(times), result));
        }
    }
}

fn peak_mib() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? / 1024.0)
}

fn load(name: &str) -> Result<Case, Box<dyn Error>> {
    let words: Vec<&str> = name.split(':').collect();
    let [kind @ ("logistic" | "grouped"), rows, columns, patterns] = words[..] else {
        return Ok(Case::read(name)?);
    };
    let case = Case::logistic(rows.parse()?, columns.parse()?, patterns.parse()?);
    Ok(if kind == "grouped" { case.grouped(patterns.parse()?) } else { case })
}

/// Everything from the raw data to the draws.
fn fit(case: &Case, options: &Options, draws: usize) -> iidglm::Result<()> {
    let options = options.clone().expected_draws(draws as u64);
    let mut set_ups = Vec::new();
    let (seconds, (route, result)) = median_seconds(|| {
        let start = Instant::now();
        let envelope = Envelope::new(&case.model()?, &case.prior()?, &options)?;
        set_ups.push(start.elapsed().as_secs_f64());
        Ok((envelope.route(), Sampler::new(&envelope, 1, 0).draw(draws)?))
    })?;
    println!("seconds {seconds}\nset_up {}\nroute {route:?}", median(set_ups));
    println!("candidates {}", result.candidates.iter().sum::<u64>() as f64 / draws as f64);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [task, case, draws, threads, rest @ ..] = &arguments[..] else {
        return Err("usage: iidglm-bench TASK CASE DRAWS THREADS [DRAWS_FILE]".into());
    };
    let (case, draws, threads) = (load(case)?, draws.parse()?, threads.parse()?);
    let options = Options::default().threads(threads);
    match task.as_str() {
        "auto" => fit(&case, &options, draws)?,
        "transport" => fit(&case, &options.method(Method::Transport), draws)?,
        "grid" => fit(&case, &options.method(Method::Grid), draws)?,
        "nuts" => {
            let (seconds, values) = median_seconds(|| nuts::sample(&case, draws, threads))?;
            println!("seconds {seconds}");
            if let [path] = rest {
                let mut file = std::io::BufWriter::new(std::fs::File::create(path)?);
                values.iter().try_for_each(|value| {
                    std::io::Write::write_all(&mut file, &value.to_ne_bytes())
                })?;
            }
        }
        "limit" => {
            let whitened = Whitened::new(&case.model()?, &case.prior()?)?;
            let points: Vec<f64> = (0..case.x.ncols() * BATCH).map(|k| (k as f64).sin()).collect();
            let (mut tile, batches) = (Vec::new(), draws.div_ceil(BATCH));
            let (seconds, _) = median_seconds(|| {
                let mut sums = [0.0; BATCH];
                (0..batches)
                    .for_each(|_| whitened.batched_log_likelihood(&points, &mut tile, &mut sums));
                Ok(sums)
            })?;
            println!("seconds {}", seconds / (batches * BATCH) as f64);
        }
        _ => return Err(format!("unknown task {task}").into()),
    }
    println!("peak {}", peak_mib().unwrap_or(f64::NAN));
    Ok(())
}
