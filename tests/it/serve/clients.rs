//! Real PostgreSQL clients, which `.ci/run` installs, on the snippets in `docs/guide/serve.md`.

use crate::daemon::Daemon;
use crate::sandbox::{EXAMPLE, ROOT, Sandbox, assert_near, clients_folder, python};

const FAN: &str = concat!("\n", include_str!("../../../benches/questions/fan.sql"), " ORDER BY year");

/// The docs' block in a language, aimed at a server of the test's.
fn snippet(language: &str, server: &Daemon) -> String {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/guide/serve.md")).unwrap();
    let block = page.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap();
    assert!(block.contains("5433"), "{block}");
    block.replace("5433", &server.port.to_string())
}

#[test]
#[ignore = "needs psql, Python and R"]
fn psql_pandas_and_r_get_the_fan_that_the_command_line_gets() {
    let mut sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, &format!("serve {EXAMPLE}"));
    sandbox.set("PGPASSWORD", server.password().unwrap());
    let wanted = sandbox.sql(EXAMPLE, FAN).numbers();
    assert_eq!(wanted.len(), 81 * 3);
    sandbox.write("fan.py", snippet("python", &server) + "fan.to_csv('python.csv', index=False)\n");
    sandbox.write(
        "fan.R",
        snippet("r", &server) + "write.csv(format(fan, digits = 17, trim = TRUE), 'r.csv', row.names = FALSE)\n",
    );
    for script in [
        snippet("bash", &server),
        "python3 fan.py >&2 && cat python.csv".into(),
        "Rscript fan.R >&2 && cat r.csv".into(),
    ] {
        assert_near(&sandbox.shell(&script).numbers(), &wanted, 1e-14);
    }
}

#[test]
#[ignore = "needs psql"]
fn psql_lists_tables_and_columns_over_tls() {
    let mut sandbox = Sandbox::new();
    let pair = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    sandbox.write("cert.pem", pair.cert.pem());
    sandbox.write("key.pem", pair.signing_key.serialize_pem());
    sandbox.set("BYDEGREE_PASSWORD", "sesame");
    let server = Daemon::start(&sandbox, "serve --tls-cert cert.pem --tls-key key.pem");
    let psql = |options: &str, command: &str| {
        sandbox.shell(&format!("psql 'host=localhost hostaddr=127.0.0.1 port={} user=a sslrootcert=cert.pem {options}' -X -A -c '{command}'", server.port))
    };
    let listed = |command| psql("sslmode=verify-full password=sesame", command).ok().stdout;
    assert!(listed("\\dv").contains("public|totals|view"));
    assert!(listed("\\dt").contains("public|pack_curves|table"));
    assert!(listed("\\d totals").contains("annual_impacts|double precision"));
    assert!(listed("\\d+ totals").contains("not discounted. Unit: 2015 dollars a year."));
    psql("sslmode=require password=wrong", "SELECT 1").fails(2, &["authentication failed"]);
    psql("sslmode=disable password=sesame", "SELECT 1").fails(2, &["needs TLS"]);
}

#[test]
#[ignore = "needs Python"]
fn sqlalchemy_reflects_a_view_for_pandas() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, "serve --no-password");
    let script = "import sys, pandas, sqlalchemy
engine = sqlalchemy.create_engine(f'postgresql+psycopg2://a@127.0.0.1:{sys.argv[1]}/any')
print(sqlalchemy.inspect(engine).get_view_names().count('totals'), [column['name'] for column in sqlalchemy.inspect(engine).get_columns('totals')])
print(pandas.read_sql_table('totals', engine).shape)";
    sandbox.write("reflect.py", script);
    assert_eq!(
        sandbox.shell(&format!("python3 reflect.py {}", server.port)).ok().stdout,
        "1 ['scenario', 'year', 'annual_impacts']\n(81, 3)\n"
    );
}

#[test]
#[ignore = "needs the drivers in tests/clients"]
fn each_driver_sends_settings_and_parameters_and_reads_the_catalog() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, &format!("serve --no-password {EXAMPLE}"));
    let total = "SELECT sum(annual_impacts) FROM totals WHERE year IN (2030, 2050)";
    let wanted = sandbox.sql(&format!("{EXAMPLE} --elasticity 1"), total).numbers();
    let folder = format!("{ROOT}/tests/clients");
    let port = server.port;
    let of_python =
        ["asyncpg", "pg8000", "adbc", "polars"].map(|name| format!("{} {folder}/drivers.py {port} {name}", python()));
    let of_others = [
        format!(
            "PATH='{}' NODE_PATH={} node {folder}/driver.js {port}",
            std::env::var("PATH").unwrap(),
            clients_folder().join("node_modules").display()
        ),
        format!("java -ea -cp /usr/share/java/postgresql.jar {folder}/Driver.java {port}"),
    ];
    let outcomes = of_python.iter().chain(&of_others).map(|command| sandbox.shell(command));
    let (passed, failed): (Vec<_>, Vec<_>) = outcomes.partition(|outcome| outcome.code == Some(0));
    assert!(failed.is_empty(), "{}", failed.iter().map(|outcome| &*outcome.stderr).collect::<String>());
    passed.into_iter().for_each(|outcome| assert_near(&outcome.numbers(), &wanted, 1e-12));
}

#[test]
#[ignore = "needs psql"]
fn psql_copies_a_query_to_its_own_disk() {
    let sandbox = Sandbox::new();
    let server = Daemon::start(&sandbox, "serve --no-password");
    let query = "SELECT year, 'a,b' AS label, NULL AS nothing FROM years ORDER BY 1 LIMIT 2";
    sandbox
        .shell(&format!("psql -h 127.0.0.1 -p {} -X -c \"\\copy ({query}) TO 'out.csv' CSV HEADER\"", server.port))
        .ok();
    assert_eq!(sandbox.read("out.csv"), "year,label,nothing\n2010,\"a,b\",\n2011,\"a,b\",\n");
}
