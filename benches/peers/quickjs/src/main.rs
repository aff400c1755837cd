//! Runs a JavaScript file on QuickJS-ng, with a global `print`.

use rquickjs::{CatchResultExt, Coerced, Context, Function, Runtime, function::Rest};

fn print(values: Rest<Coerced<String>>) {
    let texts: Vec<&str> = values.iter().map(|value| value.as_str()).collect();
    println!("{}", texts.join(" "));
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: peer-quickjs FILE")?;
    let source = std::fs::read_to_string(path)?;
    let runtime = Runtime::new()?;
    Context::full(&runtime)?.with(|context| {
        let function = Function::new(context.clone(), print)?;
        context.globals().set("print", function)?;
        let outcome = context.eval::<(), _>(source).catch(&context);
        Ok(outcome.map_err(|error| error.to_string())?)
    })
}
