"""Array code behind the engines. Nothing here knows of dates, bonds or markets."""
