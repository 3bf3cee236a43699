//! Times one task in a process of its own, and prints `name value` lines for `run.R`.
//!
//! Usage: `iidglm-bench TASK CASE DRAWS THREADS [DRAWS_FILE]`. CASE is a file, or
//! `logistic:ROWS:COLUMNS:PATTERNS`, or the same with `grouped`. The file gets a row of doubles for
//! each draw: the coefficients, the effects, and each other parameter that is drawn.

mod builds;
mod case;
mod nuts;

use builds::Build;
use case::Case;
use iidglm::peer_kernels::{BATCH, Form, Scaled, Whitened, instruction_set};
use iidglm::{Draws, Envelope, Method, Options, Sampler};
use std::error::Error;
use std::io::{BufWriter, Write};
use std::process::ExitCode;
use std::time::Instant;

/// Short tasks are repeated for this long, and their median time is reported.
fn repeat_seconds() -> f64 {
    if std::env::var("QUICK").is_ok_and(|quick| !quick.is_empty()) { 0.0 } else { 0.5 }
}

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
        if start.elapsed().as_secs_f64() > repeat_seconds() {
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

fn write(path: Option<&String>, mut values: impl Iterator<Item = f64>) -> std::io::Result<()> {
    let Some(path) = path else { return Ok(()) };
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    values.try_for_each(|value| file.write_all(&value.to_ne_bytes()))?;
    file.flush()
}

fn parameters(draws: &Draws, with_dispersion: bool) -> impl Iterator<Item = f64> {
    let (place, rows) = (draws.scales.ncols(), draws.coefficients.outer_iter());
    rows.zip(draws.parameters.outer_iter()).flat_map(move |(coefficients, others)| {
        let drawn =
            others.into_iter().enumerate().filter_map(move |(k, &value)| match k == place {
                true => with_dispersion.then(|| value.sqrt()),
                false => Some(value),
            });
        coefficients.into_iter().copied().chain(drawn)
    })
}

/// Everything from the raw data to the draws.
fn fit(case: &Case, options: Options, draws: usize) -> iidglm::Result<Draws> {
    let options = options.expected_draws(draws as u64);
    let (mut set_ups, mut drawings) = (Vec::new(), Vec::new());
    let (seconds, (route, result)) = median_seconds(|| {
        let start = Instant::now();
        let envelope = Envelope::new(&case.model()?, &case.prior()?, &options)?;
        let built = Instant::now();
        let result = Sampler::new(&envelope, 1, 0).draw(draws)?;
        drawings.push(built.elapsed().as_secs_f64());
        set_ups.push((built - start).as_secs_f64());
        Ok((envelope.route(), result))
    })?;
    println!("seconds {seconds}\nset_up {}\nroute {route:?}", median(set_ups));
    println!("each {}", median(drawings) / draws as f64);
    println!("candidates {}", result.candidates.iter().sum::<u64>() as f64 / draws as f64);
    Ok(result)
}

/// As [`fit`], for a chain on each thread.
fn chains<T: nuts::Target>(
    target: impl Fn() -> iidglm::Result<T>,
    draws: usize,
    threads: usize,
) -> Result<Vec<f64>, Box<dyn Error>> {
    nuts::check_gradient(&target()?)?;
    let (seconds, values) = median_seconds(|| nuts::sample(&target()?, draws, threads))?;
    println!("seconds {seconds}");
    Ok(values)
}

/// Times the libraries that `LIBRARY` and `BASE` name in turns, so that both meet the same noise.
fn compare(case: &Case, draws: usize, threads: usize) -> Result<(), Box<dyn Error>> {
    let builds = [Build::open(&std::env::var("LIBRARY")?)?, Build::open(&std::env::var("BASE")?)?];
    let (start, mut times) = (Instant::now(), [Vec::new(), Vec::new()]);
    while times[0].is_empty() || start.elapsed().as_secs_f64() < 2.0 * repeat_seconds() {
        for (build, times) in builds.iter().zip(&mut times) {
            let began = Instant::now();
            build.fit(case, draws, threads)?;
            times.push(began.elapsed().as_secs_f64());
        }
    }
    let [ours, base] = times.map(median);
    println!("seconds {ours}\nbase {base}");
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [task, case, draws, threads, rest @ ..] = &arguments[..] else {
        return Err("usage: iidglm-bench TASK CASE DRAWS THREADS [DRAWS_FILE]".into());
    };
    let (case, draws, threads) = (&load(case)?, draws.parse()?, threads.parse()?);
    let ours = |method| -> Result<(), Box<dyn Error>> {
        let result = fit(case, Options::default().threads(threads).method(method), draws)?;
        Ok(write(rest.first(), parameters(&result, case.draws_dispersion()))?)
    };
    let save = |values: Vec<f64>| write(rest.first(), values.into_iter());
    let scaled = |form| move || Scaled::new(&case.model()?, &case.prior()?, form);
    match task.as_str() {
        "auto" => ours(Method::Auto)?,
        "transport" => ours(Method::Transport)?,
        "grid" => ours(Method::Grid)?,
        "tall" => ours(Method::Tall)?,
        "marginal" => ours(Method::Marginal)?,
        "builds" => compare(case, draws, threads)?,
        "nuts" => save(chains(|| Whitened::new(&case.model()?, &case.prior()?), draws, threads)?)?,
        "centred" => save(chains(scaled(Form::Centred), draws, threads)?)?,
        "non-centred" => save(chains(scaled(Form::NonCentred), draws, threads)?)?,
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
    println!("peak {}\ninstructions {}", peak_mib().unwrap_or(f64::NAN), instruction_set());
    Ok(())
}
