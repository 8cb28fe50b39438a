import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Asks a server, whose port is the argument, through JDBC. Prints the total for 2030 and 2050. */
class Driver {
  static List<String> column(ResultSet rows, String name) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) {
      values.add(rows.getString(name));
    }
    return values;
  }

  public static void main(String[] arguments) throws SQLException {
    String url = "jdbc:postgresql://127.0.0.1:" + arguments[0] + "/any?currentSchema=report&options=-c%20elasticity=1";
    try (Connection connection = DriverManager.getConnection(url, "anyone", "")) {
      assert connection.getSchema().equals("report");
      assert column(connection.getMetaData().getTypeInfo(), "TYPE_NAME").containsAll(List.of("float8", "text"));
      assert column(connection.getMetaData().getTables(null, "report", "tot%", null), "TABLE_NAME").contains("totals");
      assert column(connection.getMetaData().getColumns(null, "report", "totals", "%"), "COLUMN_NAME").size() == 3;
      PreparedStatement query = connection.prepareStatement("SELECT sum(annual_impacts) AS total FROM totals WHERE year = ANY(?)");
      query.setArray(1, connection.createArrayOf("int4", new Integer[] {2030, 2050}));
      // From the fifth time, the driver keeps the statement on the server and asks for binary results.
      for (int time = 0; time < 6; time++) {
        query.executeQuery().close();
      }
      System.out.println("total\n" + column(query.executeQuery(), "total").get(0));
    }
  }
}
