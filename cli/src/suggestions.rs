//! Finds what a misspelt file or command was probably meant to be.

use std::path::Path;
use std::sync::OnceLock;

use pit_linker::{escape, nearest_by_spelling};

const EXTENSIONS: [&str; 3] = ["ce", "cm", "pitc"];

/// Builds the definition of the command line. `main` supplies it, so that this module need not import the commands.
static COMMAND_LINE: OnceLock<fn() -> clap::Command> = OnceLock::new();

/// Makes the commands of `definition` known, so that `pit chekc` can be answered with `pit check`.
pub fn set_command_line(definition: fn() -> clap::Command) {
    COMMAND_LINE.get_or_init(|| definition);
}

pub fn did_you_mean(path: &Path) -> String {
    format!("did you mean `{}`?", escape::line(&path.to_string_lossy()))
}

/// Suggests a file in the same folder, or a command, whose name is close to that of the `missing` file.
pub fn for_missing_file(missing: &Path) -> Option<String> {
    let (folder, word) = (missing.parent()?, missing.file_name()?.to_string_lossy());
    let definition = COMMAND_LINE.get().map(|build| build());
    let commands = definition
        .iter()
        .flat_map(clap::Command::get_subcommands)
        .map(|command| command.get_name())
        .filter(|_| folder == Path::new(""));
    let mut candidates = Vec::new();
    for command in commands {
        if command == word {
            return Some(format!("a command comes first, before its options: `pit {command} …`"));
        }
        candidates.push((command.to_owned(), format!("did you mean `pit {command}`?")));
    }
    for entry in Path::new(".").join(folder).read_dir().into_iter().flatten().flatten() {
        let file = folder.join(entry.file_name());
        if file.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known)) {
            let spellings = file.file_name().into_iter().chain(file.file_stem());
            candidates.extend(spellings.map(|name| (name.to_string_lossy().into_owned(), did_you_mean(&file))));
        }
    }
    nearest_by_spelling(&word, candidates)
}
