//! Which host files a guest can reach, and what it learns of them.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use assert_cmd::Command;
use tempfile::TempDir;

use crate::support::{Run, command, linux_guest, scratch};

/// `work` is the current directory, and `work/out` and `extra` are writable. `secret` and
/// `extra-secret` lie outside them all.
struct Tree(TempDir);

impl Tree {
    fn new() -> Self {
        let tree = Self(scratch());
        for folder in ["work/out", "extra", "extra-secret"] {
            fs::create_dir_all(tree.path(folder)).unwrap();
        }
        for file in ["secret", "extra-secret/file", "work/input", "extra/more"] {
            fs::write(tree.path(file), file).unwrap();
        }
        tree
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn holds(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn tool(&self) -> Command {
        let mut command = command(["run", "--quiet", "--check", "--max-cycles", "1000000000"]);
        command.args(["--dir", "out", "--dir", "../extra"]);
        command.args([&linux_guest("files/tool.c", &[]), "--"]);
        command.current_dir(self.path("work"));
        command
    }

    /// Has the guest take each step, in which `@` is the tree's path, and checks what it prints.
    #[track_caller]
    fn expect(&self, steps: &[(&str, &str)]) -> Run {
        let root = self.0.path().to_str().unwrap();
        let args = steps.iter().map(|(step, _)| step.replace('@', root));
        let run = Run::of(self.tool().args(args)).exits(0);
        let asked = steps.iter().map(|(step, _)| *step);
        assert_eq!(asked.zip(run.stdout.lines()).collect::<Vec<_>>(), steps);
        run
    }
}

#[test]
fn changing_directory_moves_relative_paths_and_gains_no_rights() {
    Tree::new().expect(&[
        ("enter input", "ENOTDIR"),
        ("enter missing", "ENOENT"),
        ("enter ../extra-secret", "EACCES"),
        ("enter ./out/", "/cwd/out"),
        ("write a", ""),
        ("read /cwd/out/a", "new"),
        ("write ../input", "EACCES"),
        ("enter ../../extra", "/cwd/../extra"),
        ("read more", "extra/more"),
        ("enter ..", "/cwd/.."),
        ("read secret", "EACCES"),
        ("list .", "EACCES"),
        ("enter /cwd", "/cwd"),
        ("read input", "work/input"),
    ]);
}

#[test]
fn allowed_folders_are_reached_by_relative_and_absolute_paths() {
    let tree = Tree::new();
    tree.expect(&[
        ("read input", "work/input"),
        ("read @/work/out/../input", "work/input"),
        ("read /cwd/input", "work/input"),
        ("read ../extra/more", "extra/more"),
        ("below out ../input", "work/input"),
        ("read missing", "ENOENT"),
        ("write out/a", ""),
        ("mkdir @/extra/sub", ""),
        ("rename out/a @/extra/sub/b", ""),
    ]);
    assert_eq!(tree.holds("extra/sub/b"), "new");
}

#[test]
fn the_current_directory_is_read_only_and_the_refusal_names_the_cure() {
    let tree = Tree::new();
    let run = tree.expect(&[
        ("write input", "EACCES"),
        ("write fresh", "EACCES"),
        ("write out/../input", "EACCES"),
        ("truncate input", "EACCES"),
        ("remove input", "EACCES"),
        ("mkdir fresh", "EACCES"),
        ("rename input out/stolen", "EACCES"),
        ("rename ../extra/more input", "EACCES"),
        ("rename out ../extra/out", "EBUSY"),
    ]);
    assert_eq!(run.stderr.matches("--dir").count(), 1, "{}", run.stderr);
    assert_eq!(tree.holds("work/input"), "work/input");
}

#[test]
fn no_path_leads_outside_or_tells_what_is_there() {
    let tree = Tree::new();
    tree.expect(&[
        ("read ../secret", "EACCES"),
        ("read ../missing", "EACCES"),
        ("read @/secret", "EACCES"),
        ("read /cwd/../secret", "EACCES"),
        ("read ../extra-secret/file", "EACCES"),
        ("below out ../../secret", "EACCES"),
        ("list ..", "EACCES"),
        ("describe ../secret", "EACCES"),
        ("write out/../../secret", "EACCES"),
        ("rename ../extra/more ../secret", "EACCES"),
        ("rename ../secret out/stolen", "EACCES"),
    ]);
    assert_eq!(tree.holds("secret"), "secret");
}

#[test]
fn links_lead_only_where_the_guest_may_go_anyway() {
    let tree = Tree::new();
    fs::create_dir(tree.path("extra/deep")).unwrap();
    symlink("../../secret", tree.path("work/out/up")).unwrap();
    symlink("../../created", tree.path("work/out/dangling")).unwrap();
    symlink("../input", tree.path("work/out/input")).unwrap();
    symlink("../secret", tree.path("extra/deep/harmless")).unwrap();
    symlink(tree.path("extra-secret"), tree.path("work/out/far")).unwrap();
    symlink(tree.path("extra"), tree.path("work/near")).unwrap();
    tree.expect(&[
        ("read out/up", "EACCES"),
        ("write out/up", "EACCES"),
        ("write out/dangling", "EACCES"),
        ("read out/far/file", "EACCES"),
        ("write out/far/file", "EACCES"),
        ("target out/far", "EACCES"),
        ("read out/input", "work/input"),
        ("write out/input", "EACCES"),
        ("target out/input", "../input"),
        ("read near/more", "extra/more"),
        ("rename near/deep/harmless near/harmful", ""),
        ("read near/harmful", "EACCES"),
        ("remove out/up", ""),
    ]);
    assert_eq!(tree.holds("secret"), "secret");
    assert!(!tree.path("created").exists());
}

#[test]
fn a_named_pipe_is_refused_instead_of_blocking_rvtm() {
    let tree = Tree::new();
    Run::of(Command::new("mkfifo").arg(tree.path("work/pipe"))).exits(0);
    tree.expect(&[("read pipe", "EACCES")]);
}

#[test]
fn directories_are_sorted() {
    let tree = Tree::new();
    for name in ["m", "z", "a", "B"] {
        fs::write(tree.path("work/out").join(name), "").unwrap();
    }
    tree.expect(&[("list out", ". .. B a m z ")]);
}

#[test]
fn metadata_and_paths_are_the_same_in_any_directory() {
    let describe = |tree: Tree| {
        let steps = ["describe input", "describe out", "describe ../extra/more"];
        Run::of(tree.tool().args(steps)).exits(0).stdout
    };
    let first = describe(Tree::new());
    assert!(first.starts_with("/cwd/input 100644 10 8 946684800 "));
    assert_eq!(first, describe(Tree::new()));
}

#[test]
fn open_files_are_bounded() {
    Tree::new().expect(&[("exhaust input", "506 EMFILE")]);
}

#[test]
fn one_read_takes_all_of_a_piped_input() {
    let (tree, input) = (Tree::new(), "a line\n".repeat(30_000));
    let run = Run::of(tree.tool().arg("read /dev/stdin").write_stdin(&*input));
    assert!(run.exits(0).stdout == input + "\n");
}
