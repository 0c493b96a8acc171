# Detaches a sqlreach view when a migration is about to run into it, and installs it again when all have run.
# It also installs a view after a schema is loaded, and recomputes it after PostgreSQL's triggers were turned off.
module SqlreachHooks
  class << self
    # The views as the migrations that are applied leave them.
    def views(connection)
      context = (connection.respond_to?(:migration_context) ? connection : connection.pool).migration_context
      @generated ||= {}
      generated = context.migrations.map do |m|
        @generated[m.filename] ||= [m.version, File.read(m.filename).include?("# sqlreach:format") && read(m)]
      end
      applied = context.get_all_versions
      generated.select { |version, views| views && applied.include?(version) }.map(&:last).reduce({}, :merge).values.compact
    end

    def read(migration)
      require File.expand_path(migration.filename)
      migration.name.constantize::SQLREACH
    end

    def attached?(connection, view)
      connection.uncached { connection.select_rows(view[:attached]) }.any?
    end

    def run(connection, statements)
      connection.transaction { statements.each { |statement| connection.execute(statement) } }
    end

    def detach(connection, sql)
      return unless sql.valid_encoding? && /\A\s*(ALTER|DROP)\s+TABLE/i.match?(sql)

      views(connection).each do |view|
        run(connection, view[:detach]) if /#{view[:hinders]}/im.match?(sql) && attached?(connection, view)
      end
    end

    def attach(again: false)
      connection = ActiveRecord::Base.connection
      views(connection).each { |view| run(connection, view[:install]) if again || !attached?(connection, view) }
    end
  end

  module Adapter
    def execute(sql, *, **)
      SqlreachHooks.detach(self, sql)
      super
    end

    def exec_query(sql, *, **)
      SqlreachHooks.detach(self, sql)
      super
    end

    def disable_referential_integrity
      result = super
      return result unless adapter_name == "PostgreSQL"

      SqlreachHooks.views(self).each { |view| execute(view[:rebuild]) if SqlreachHooks.attached?(self, view) }
      result
    end
  end

  module Migrator
    def migrate(*) = super.tap { SqlreachHooks.attach }
    def run(*) = super.tap { SqlreachHooks.attach }
  end

  module Tasks
    # structure.sql has the view, but neither its rights nor its statistics.
    def load_schema(*, **) = super.tap { SqlreachHooks.attach(again: true) }
  end

  # Only the class of the adapter that is in use has its methods, so the hooks join each connection.
  module Connection
    def initialize(*, **)
      singleton_class.prepend(Adapter)
      super
    end
  end
end

ActiveSupport.on_load(:active_record) do
  ActiveRecord::ConnectionAdapters::AbstractAdapter.prepend(SqlreachHooks::Connection)
  ActiveRecord::Migrator.prepend(SqlreachHooks::Migrator)
  ActiveRecord::Tasks::DatabaseTasks.singleton_class.prepend(SqlreachHooks::Tasks)
end
