"""Pairs of columns from the public data sets that three packages install.

They are vega_datasets (from the Vega project's collection), scikit-learn and statsmodels. Each
package credits the sources of its data. Install them with the ``benchmark`` extra.
"""

# The package, the data set, x and y. The method was designed on the first list alone.
DESIGN = [
    ("vega", "seattle_weather", "date", "precipitation"),
    ("vega", "seattle_weather", "date", "temp_max"),
    ("vega", "cars", "Horsepower", "Miles_per_Gallon"),
    ("vega", "driving", "miles", "gas"),
    ("vega", "us_employment", "month", "nonfarm_change"),
    ("sklearn", "breast_cancer", "mean radius", "area error"),
    ("sklearn", "diabetes", "bmi", "target"),
    ("statsmodels", "engel", "income", "foodexp"),
    ("statsmodels", "sunspots", "YEAR", "SUNACTIVITY"),
    ("statsmodels", "strikes", "iprod", "duration"),
    ("statsmodels", "randhie", "disea", "mdvis"),
    ("statsmodels", "stackloss", "AIRFLOW", "STACKLOSS"),
]
HELD_BACK = [
    ("vega", "seattle_weather", "date", "wind"),
    ("vega", "cars", "Weight_in_lbs", "Acceleration"),
    ("vega", "ohlc", "date", "close"),
    ("vega", "wheat", "year", "wheat"),
    ("sklearn", "wine", "flavanoids", "proline"),
    ("sklearn", "iris", "petal length (cm)", "petal width (cm)"),
    ("statsmodels", "nile", "year", "volume"),
    ("statsmodels", "cancer", "population", "cancer"),
    ("statsmodels", "ccard", "INCOME", "AVGEXP"),
    ("statsmodels", "co2", "index", "co2"),
    ("statsmodels", "statecrime", "poverty", "murder"),
    ("statsmodels", "anes96", "age", "vote"),
]


def load(package, name, *columns):
    """x and y as floats, without the rows that lack either."""
    if package == "vega":
        from vega_datasets import local_data

        frame = getattr(local_data, name)()
    elif package == "sklearn":
        from sklearn import datasets

        frame = getattr(datasets, f"load_{name}")(as_frame=True).frame
    else:
        from statsmodels import datasets

        frame = getattr(datasets, name).load_pandas().data.reset_index()
    frame = frame[list(columns)].dropna()
    return [_numbers(frame[column].to_numpy()) for column in columns]


def _numbers(column):
    return (column.astype("M8[D]") if column.dtype.kind in "MO" else column).astype(float)
