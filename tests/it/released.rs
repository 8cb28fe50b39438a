//! Every public item of the library, used as a program written against a release would use it.
//!
//! These functions need only to compile. A line here is a promise: add to them after a release, and never change one.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::net::SocketAddr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::str::FromStr;

use bydegree::datafusion::arrow::error::ArrowError;
use bydegree::datafusion::error::DataFusionError;
use bydegree::datafusion::prelude::{DataFrame, SQLOptions, SessionContext};
use bydegree::{
    Aggregation, Agriculture, Chart, ChartKind, Constraint, DamageFunction, Decimal, Defaults, Discounting, Error,
    FORMAT_VERSION, Figure, FitOptions, FlexInputs, Format, FundInputs, GammaResponse, Gas, Home, Inputs, Manifest,
    Note, Notes, Options, Output, Pack, PopArea, Progress, RELEASES, Rebase, Release, Result, Server, ServerOptions,
    Session, Study, SvInputs, TempType, VIEWS, View, functions, report, sv_report,
};
use clap::{Args, ValueEnum};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Each type has these traits, and can be shared among threads.
macro_rules! traits {
    ($bounds:tt for $($type:ty),+) => { $(traits!(@one $bounds $type);)+ };
    (@one [$($bound:tt)*] $type:ty) => {
        const _: () = {
            const fn has<T: Send + Sync + $($bound)*>() {}
            has::<$type>();
        };
    };
}

/// A type has these public fields.
macro_rules! fields {
    ($owner:ty { $($($name:ident),+: $type:ty;)+ }) => {
        const _: fn(&$owner) = |owner| { $($(let _: &$type = &owner.$name;)+)+ };
    };
}

traits!([] for Session, Server);
traits!([Debug] for View, Pack, Release);
traits!([Debug + Clone] for Figure);
traits!([Debug + Clone + Default] for Output, Notes, Home, Progress);
traits!([Debug + Clone + Args] for Study, Chart);
traits!([Clone + Default + Args] for ServerOptions);
traits!([Debug + Clone + Default + Args] for Options);
traits!([Debug + Clone + Default + Args + Serialize] for Inputs, SvInputs, FlexInputs, FundInputs, FitOptions);
traits!([Debug + Clone + Default + Serialize + DeserializeOwned] for Inputs, Manifest, Defaults);
traits!([Copy] for FitOptions);
traits!([Debug + Copy + Eq + ValueEnum] for Format, ChartKind);
traits!([Debug + Copy + Eq + ValueEnum + Serialize] for Constraint, GammaResponse, Gas, DamageFunction, Agriculture);
traits!([Debug + Copy + Eq + ValueEnum + Serialize + DeserializeOwned] for Decimal, TempType, PopArea);
traits!([Debug + Copy + PartialEq + Display + FromStr<Err = &'static str> + Serialize + DeserializeOwned] for Rebase);
traits!([Debug + Copy + Eq + Default + Display + FromStr<Err = String>] for Aggregation);
traits!([Debug + Copy + PartialEq] for Discounting);
traits!([Debug + Clone + Eq + Display] for Note);
traits!([std::error::Error + From<DataFusionError> + From<ArrowError> + Into<DataFusionError>] for Error);

fields!(Options {
    packs, sectors, variants: Vec<String>; elasticity: Option<f64>; max_year: Option<i32>; inputs: Inputs;
    memory_limit: Option<usize>; threads: Option<NonZeroUsize>; plain, aws_instance_credentials: bool;
    sv: Option<SvInputs>; flex: Option<FlexInputs>; fund: Option<FundInputs>; home: Home; notes: Notes;
});
fields!(Inputs {
    temp, slr, gdp, pop, policy, policy_slr, pulse, pulse_slr, weights, encoding: Option<String>;
    temp_type: Option<TempType>; temp_rebase: Option<Rebase>; gdp_deflator: Option<f64>; pop_area: Option<PopArea>;
    cross: bool; decimal: Option<Decimal>;
});
fields!(SvInputs { impacts: Vec<String>; sector, demographics, county_population, weight, impact_unit: Option<String>; });
fields!(FlexInputs {
    panel, parameters, temp, income: Option<String>; columns, periods: Vec<String>; fit: Option<FitOptions>;
    draws: Option<NonZeroU32>; seed: Option<u64>;
});
fields!(FitOptions { constraint: Option<Constraint>; min_observations: u64; gamma_response: GammaResponse; });
fields!(FundInputs {
    gas: Option<Gas>; year, last_year: Option<i32>; pulse_tonnes, eta, prtp, discount_rate: Option<f64>;
    equity_weights, uncertainty, iwg, fix_optimum, fix_fertilization: bool; equity_region, parameters: Option<String>;
    draws: Option<NonZeroU32>; seed: Option<u64>; without, scenarios, fix, set: Vec<String>;
    damage_function: Option<DamageFunction>; agriculture: Option<Agriculture>;
});
fields!(Study {
    sector, impacts, output: String; window, max_degree, extend_from: u8;
    temps, sea_levels, extends, per_person, per, dynamic, late: Option<String>;
    physical_measure, primary_variant, encoding: Option<String>;
    anomalies, eras, subtract_baseline, vsl, not_in_total: bool; price, income_exponent: Option<f64>;
    dollar_year: Option<i32>; decimal: Option<Decimal>;
});
fields!(ServerOptions {
    listen: String; password_file, tls_cert, tls_key: Option<PathBuf>; password: Option<String>; max_connections: u32;
    query_timeout: f64; max_statement_size: usize;
});
fields!(Output {
    target: Option<String>; format: Option<Format>; partition_by: Vec<String>; spreadsheet_safe: bool;
    max_rows, width: Option<usize>;
});
fields!(Manifest {
    format_version: u32; name: String; dollar_year: Option<i32>; defaults: Defaults; checksums: BTreeMap<String, String>;
    title, extends, source, source_sha256, licence, notice, sea_extremes_warning: Option<String>;
});
fields!(Defaults { elasticity: Option<f64>; max_year: Option<i32>; });
fields!(Release { name, title, url, sha256: &'static str; });
fields!(View { schema: Option<&'static str>; name, sql: &'static str; });
fields!(Chart { kind: ChartKind; year: Option<i32>; query, region, reference, title, unit: Option<String>; });
fields!(Figure { title, sql, svg: String; });
fields!(Note { is_warning: bool; text: String; });

/// An enum that a program may match in full has gained no variant.
const _: fn(Decimal, TempType, PopArea, Rebase) = |decimal, temp_type, area, rebase| {
    let (Decimal::Point | Decimal::Comma) = decimal;
    let (TempType::Conus | TempType::Global) = temp_type;
    let (PopArea::Nation | PopArea::Conus) = area;
    let (Rebase::Series | Rebase::Offset(_)) = rebase;
};
const _: fn(Constraint, GammaResponse, Gas, DamageFunction, Agriculture) = |constraint, response, gas, whose, farms| {
    let (Constraint::Concave | Constraint::Convex) = constraint;
    let (GammaResponse::Log | GammaResponse::Level) = response;
    let (Gas::Co2 | Gas::Ch4 | Gas::N2o | Gas::Sf6) = gas;
    let (DamageFunction::Fund | DamageFunction::Dice) = whose;
    let (Agriculture::Fund | Agriculture::Equation2 | Agriculture::Equation3) = farms;
};
const _: [Format; 9] = {
    use Format::{Arrow, Csv, Excel, Json, JsonLines, Markdown, Parquet, Table, Tsv};
    [Table, Csv, Tsv, JsonLines, Json, Parquet, Arrow, Markdown, Excel]
};
const _: [ChartKind; 12] = {
    use ChartKind::{Bars, Degrees, Fan, Heatmap, Lines, Map, Ribbon, Scatter, Sectors, SvImpacts, SvRates, SvRisk};
    [Fan, Ribbon, Heatmap, Degrees, Sectors, Map, SvImpacts, SvRisk, SvRates, Lines, Bars, Scatter]
};
const _: [fn(String) -> Error; 3] = [Error::Usage, Error::Data, Error::Memory];
const _: fn(Box<DataFusionError>) -> [Error; 3] =
    |error| [Error::Query(error), Error::Interrupted, Error::OutputClosed];
const _: u32 = FORMAT_VERSION;
const _: fn() -> std::process::ExitCode = bydegree::cli::main;

#[expect(dead_code, reason = "it would write files and listen")]
async fn the_functions(session: Session, frame: DataFrame, home: Home) -> Result<()> {
    let output: Output = Output::to("out.csv");
    let _: Format = output.resolved_format()?;
    let _: u64 = session.write(frame.clone(), &output, "what it is").await?;
    let _: String = session.table_text(frame, &output).await?;
    session.write_file("out.txt", Vec::new()).await?;
    session.register_table("name", "source").await?;
    let _: Option<f64> = Progress::fraction(session.progress());
    session.progress().reset();

    let notes: Notes = Notes::with_listener(|_: &Note| {});
    let _: Pack = Study::new("sector", "impacts", "output").bin(&home, &notes).await?;
    let _: Pack = Home::at("folder").install("name", Some("copy")).await?;
    let _: Option<PathBuf> = home.installed_at("name");
    let _: Vec<String> = home.names();
    let _: Manifest = home.manifest("name")?;
    home.remove("name")?;

    let figure: Figure = Chart::new(ChartKind::Fan).draw(&session).await?;
    let _: Vec<u8> = figure.png()?;
    let _: String = report(&session, Some(2050)).await?;
    let _: String = sv_report(&session, None, Some("reference")).await?;

    let server: Server = Server::bind(session, ServerOptions::default()).await?;
    let _: SocketAddr = server.address();
    server.run(async {}).await;
    Ok(())
}

#[tokio::test]
async fn a_program_of_the_first_release_runs() -> Result<()> {
    let session: Session = tokio::spawn(Session::open(Options::default())).await.unwrap()?;
    assert_eq!((session.max_year(), session.elasticity()), (2090_i32, 0.4_f64));
    let pack: &Pack = session.pack();
    assert_eq!((&*pack.manifest().name, pack.dollar_year(), pack.sha256().len()), ("report", 2015_i32, 64));
    let sectors: Vec<&str> = pack.sectors();
    assert!(sectors.contains(&"Labor"));
    let _: Vec<Note> = Notes::all(session.notes());

    let steps = Aggregation { national: true, model_average: true, impact_year: true, impact_type: true };
    let table: DataFrame = session.fredi_table(steps, Some(Discounting { rate: 0.02, base_year: 2020 })).await?;
    assert!(table.schema().has_column_with_unqualified_name("discounted_impacts"));
    assert_eq!(session.sql("SELECT * FROM totals").await?.count().await?, 81);

    let borrowed: &SessionContext = session.context();
    let owned: SessionContext = session.context().clone();
    assert_eq!(borrowed.session_id(), owned.session_id());
    let _: Result<DataFrame, DataFusionError> = session.context().sql("SELECT 1").await;
    let _: Result<DataFrame, DataFusionError> = session.context().sql_with_options("SELECT 1", SQLOptions::new()).await;
    functions::register(session.context());
    let reference: String = functions::reference();
    assert!(reference.contains("degree_lookup"));

    let views: &'static [View] = VIEWS;
    assert!(views.iter().any(|view| view.full_name() == "totals" && view.summary().starts_with("One row")));
    let releases: &'static [Release] = &RELEASES;
    assert_eq!(releases[0].name, "fredi-3.4");
    assert_eq!((Decimal::Comma.parse("1,5"), Decimal::is_number("1.5")), (Some(1.5), true));
    assert_eq!(Decimal::detect(["1,5"].into_iter()), Ok(Decimal::Comma));
    Ok(())
}
