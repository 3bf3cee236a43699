//! A C host over a driver whose releases fail, and whose compiler does not return until it is told.

#![cfg(target_os = "linux")]

use std::path::Path;
use std::process::Command;

fn run_silently(command: &mut Command) {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.is_empty(), "{command:?}: {}: {text}", output.status);
}

fn play(scene: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("opencl_{scene}"));
    std::fs::create_dir_all(&folder).unwrap();
    let (driver, host) = (folder.join("driver.so"), folder.join("host"));
    let compile = |source: &str, output: &Path, flags: &[&str]| {
        let strict = ["-std=c11", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", "-Iinclude"];
        let mut command = Command::new("cc");
        command.current_dir(env!("CARGO_MANIFEST_DIR")).args(strict).arg(source);
        run_silently(command.arg("-o").arg(output).args(flags).arg("-ldl"));
    };
    let before_the_loader = ["-shared", "-fPIC", "-Wl,--no-as-needed", "-l:libOpenCL.so.1"];
    compile("tests/c/opencl_driver.c", &driver, &before_the_loader);
    compile("tests/c/opencl_host.c", &host, &["-pthread"]);
    let library = std::env::current_exe().unwrap().with_file_name("libiidglm.so");
    run_silently(Command::new(host).arg(library).arg(scene).env("OPENCL_DYLIB_PATH", driver));
}

#[test]
fn failed_releases_neither_print_nor_abort_nor_spoil_a_result() {
    play("releases");
}

#[test]
fn a_cancel_leaves_the_compiler_running_and_the_next_call_takes_its_work() {
    play("retry");
}

#[test]
fn the_host_may_exit_while_the_compiler_runs() {
    play("exit");
}

#[test]
fn the_host_may_unload_the_library_while_the_compiler_runs() {
    play("unload");
}
